"""Decision rules for CGM, as data. For evaluating forecasts; not for patient care."""

from ._controller import Decisions, RuleController
from ._loading import get_rule_names, load_rule
from ._rule import Rule

# isort: split
# Internal: for sister packages only.
from ._loading import _RuleLike as _RuleLike
from ._rule import _replay as _replay
from ._rule import _suspend_limits as _suspend_limits
from ._runs import _Replay as _Replay
from ._runs import _RuleMode as _RuleMode

__all__ = ["Decisions", "Rule", "RuleController", "get_rule_names", "load_rule"]
