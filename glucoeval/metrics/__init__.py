from ._parkes import *
from ._raw import *
from ._transformed import *
from ._registry import get_metric, list_metrics, register_metric
