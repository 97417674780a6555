from ._reading import ForecastTable as ForecastTable
from ._reading import read_forecasts as read_forecasts
from ._reading import read_pairs as read_pairs
from ._reading import read_records as read_records
from ._task import make_forecast_task as make_forecast_task

# isort: split
# Internal: for sister packages only.
from ._reading.plain_numbers import _read_plain_numbers as _read_plain_numbers
from ._schema import _DOSE_COLUMNS as _DOSE_COLUMNS
from ._schema import _INPUT_COLUMNS as _INPUT_COLUMNS
from ._schema import _RECORD_COLUMNS as _RECORD_COLUMNS
from ._task import _Duration as _Duration
from ._task import _microseconds as _microseconds
from ._task_features import _INPUT_MEMORIES as _INPUT_MEMORIES
from ._task_features import _RATE_OF_DOSE as _RATE_OF_DOSE
from ._task_records import _MICROSECONDS_PER_MINUTE as _MICROSECONDS_PER_MINUTE
from ._task_records import _UNNAMED_SUBJECT as _UNNAMED_SUBJECT
