from ._reading import ForecastTable as ForecastTable
from ._reading import read_forecasts as read_forecasts
from ._reading import read_pairs as read_pairs
from ._reading import read_records as read_records
from ._task import make_forecast_task as make_forecast_task
