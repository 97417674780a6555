"""One way in for records, forecast tables and meter pairs.

A source becomes sheets of cells (``files``). A sheet gets a header and a role for each column
(``tables``), or is recognised as a known export or data set (``layouts``). Its columns are read
(``values``, ``clock``, ``forecast_columns``), and the rows of all files are put together
(``records``, ``forecasts``, ``pairs``). What is left out or changed goes to one log (``shared``).
"""

from .forecasts.reader import read_forecasts
from .pairs import read_pairs
from .records.reader import read_records

__all__ = ["read_forecasts", "read_pairs", "read_records"]
