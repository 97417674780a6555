"""Checks made once, at the door. Internal: every public function calls them for you."""

from ._arrays import as_columns as as_columns
from ._arrays import as_floats as as_floats
from ._arrays import as_labels as as_labels
from ._arrays import check_length as check_length
from ._arrays import check_rates as check_rates
from ._arrays import describe_rows as describe_rows
from ._arrays import unwrapped as unwrapped
from ._index import Key as Key
from ._index import factorize as factorize
from ._index import hides_subject as hides_subject
from ._index import horizon_key as horizon_key
from ._index import index_of as index_of
from ._index import is_labelled as is_labelled
from ._index import row_seconds as row_seconds
from ._index import seconds_of as seconds_of
from ._index import series_keys as series_keys
from ._index import time_values as time_values
from ._labels import ABSENT as ABSENT
from ._labels import by_label as by_label
from ._labels import column_labels as column_labels
from ._labels import column_order as column_order
from ._labels import columns_differ as columns_differ
from ._labels import find_rows as find_rows
from ._labels import labels_differ as labels_differ
from ._labels import same_rows_reordered as same_rows_reordered
from ._labels import warn_of_position as warn_of_position
from ._options import as_generator as as_generator
from ._options import as_seconds as as_seconds
from ._options import check_choice as check_choice
from ._options import check_count as check_count
from ._options import check_glucose_option as check_glucose_option
from ._options import check_probability as check_probability
from ._options import duration_or_none as duration_or_none
from ._options import suggest as suggest
from ._scale import check_scale as check_scale
from ._scale import early_in_training as early_in_training
from ._scale import off_scale as off_scale
from ._times import earlier as earlier
from ._times import in_local_seconds as in_local_seconds
from ._times import parse_times as parse_times

__all__: list[str] = []
