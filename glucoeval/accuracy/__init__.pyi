from ._error_model import MeterErrorModel as MeterErrorModel
from ._error_zone import ErrorZone as ErrorZone
from ._error_zone import ExponentialTail as ExponentialTail
