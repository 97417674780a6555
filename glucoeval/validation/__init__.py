"""Checks made once, at the door. Internal: every public function calls them for you."""

from ._arrays import as_columns as as_columns
from ._arrays import as_floats as as_floats
from ._arrays import check_length as check_length
from ._arrays import describe_rows as describe_rows
from ._index import Key as Key
from ._index import factorize as factorize
from ._index import index_of as index_of
from ._index import is_labelled as is_labelled
from ._index import parse_times as parse_times
from ._index import row_seconds as row_seconds
from ._index import series_keys as series_keys
from ._index import time_values as time_values
from ._options import as_generator as as_generator
from ._options import as_seconds as as_seconds
from ._options import check_choice as check_choice
from ._options import check_count as check_count
from ._options import check_glucose_option as check_glucose_option
from ._options import check_probability as check_probability
from ._options import suggest as suggest
from ._pairs import Pairs as Pairs
from ._pairs import arrange as arrange
from ._pairs import check_columns as check_columns
from ._pairs import check_pairs as check_pairs
from ._pairs import check_scale as check_scale
from ._pairs import check_values as check_values

__all__: list[str] = []
