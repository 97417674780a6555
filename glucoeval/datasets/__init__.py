"""Open CGM data sets, downloaded when they are asked for."""

from ._fetch import catalog, fetch

# isort: split
# Internal: for sister packages only.
from ._descriptions import _describe as _describe
from ._suite import _SUITE as _SUITE
from ._suite import _load_suite_set as _load_suite_set
from ._suite import _SuiteSet as _SuiteSet

__all__ = ["catalog", "fetch"]
