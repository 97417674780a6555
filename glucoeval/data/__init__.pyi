from ._forecast_table import ForecastTable as ForecastTable
from ._reading import read_forecasts as read_forecasts
from ._reading import read_pairs as read_pairs
from ._reading import read_records as read_records
from ._task.building import make_forecast_task as make_forecast_task
from ._task.lags import lag_sequences as lag_sequences
from ._task.layout import forecast_origins as forecast_origins

# isort: split
# Internal: for sister packages only.
from ._forecast_table import _with_median as _with_median
from ._reading.records.inspection import _inspect_records as _inspect_records
from ._reading.records.inspection import _Inspection as _Inspection
from ._reading.side_tables import _read_plain_numbers as _read_plain_numbers
from ._reading.side_tables import _read_subject_table as _read_subject_table
from ._schema import _DOSE_COLUMNS as _DOSE_COLUMNS
from ._schema import _INPUT_COLUMNS as _INPUT_COLUMNS
from ._schema import _RATE_OF_DOSE as _RATE_OF_DOSE
from ._schema import _RECORD_COLUMNS as _RECORD_COLUMNS
from ._task.durations import _MICROSECONDS_PER_MINUTE as _MICROSECONDS_PER_MINUTE
from ._task.features import _COMING as _COMING
from ._task.features import _INPUT_MEMORIES as _INPUT_MEMORIES
from ._task.layout import _task_options as _task_options
from ._task.layout import _with_dose as _with_dose
from ._task.moments import _UNNAMED_SUBJECT as _UNNAMED_SUBJECT
from ._task.stream import _FeatureStream as _FeatureStream
