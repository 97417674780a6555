"""Forecast distributions, which readers make and metrics score. Users find them in ``metrics``."""

from ._crps import pinball as pinball
from ._kinds import Distribution as Distribution
from ._kinds import Ensemble as Ensemble
from ._kinds import Normal as Normal
from ._kinds import Quantiles as Quantiles
from ._operations import DECILES as DECILES
from ._operations import _distribution_values as _distribution_values
from ._operations import _in_mgdl as _in_mgdl
from ._operations import _join_distributions as _join_distributions
from ._operations import _labelled as _labelled
from ._operations import crps_of as crps_of
from ._operations import picked as picked
from ._operations import points_of as points_of
from ._operations import probability_below as probability_below
from ._operations import stacked as stacked
from ._operations import unlike_levels as unlike_levels
from ._seeds import Seeds as Seeds
from ._seeds import each_run as each_run
from ._seeds import runs_of as runs_of
