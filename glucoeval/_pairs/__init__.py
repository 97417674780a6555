"""Checked pairs of truth and forecast, series by series: the input of every numeric kernel."""

from ._checking import arrange as arrange
from ._checking import check_columns as check_columns
from ._checking import check_pairs as check_pairs
from ._checking import check_same_shape as check_same_shape
from ._checking import check_values as check_values
from ._checking import row_labels as row_labels
from ._checking import split_by as split_by
from ._doubts import check_lag as check_lag
from ._doubts import doubt_series as doubt_series
from ._doubts import doubt_time_unit as doubt_time_unit
from ._doubts import lag_conflict as lag_conflict
from ._pairs import Pairs as Pairs
from ._sampling import Clock as Clock
from ._sampling import after_gap as after_gap
from ._sampling import cadence as cadence
from ._sampling import clock_of as clock_of
from ._sampling import dense_series as dense_series
from ._sampling import earlier_by as earlier_by
from ._sampling import gap_limit as gap_limit
from ._sampling import is_dense as is_dense
from ._sampling import time_slack as time_slack
from ._sampling import whole_minutes as whole_minutes
from ._sampling import without_echoes as without_echoes
