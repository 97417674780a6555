"""One way in for records, forecast tables and meter pairs.

A source is listed (sources), loaded as sheets of cells (loading), given a header (table) and
read column by column (numbers, glucose, times, subjects). What is left out goes to one log.
"""

from .forecasts import ForecastTable, read_forecasts
from .pairs import read_pairs
from .records import read_records

__all__ = ["ForecastTable", "read_forecasts", "read_pairs", "read_records"]
