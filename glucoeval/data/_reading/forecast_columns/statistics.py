"""Read a header such as "ridge_sd", "q05" or "NHITS-lo-90" as a statistic of a forecast."""

import re
from collections.abc import Mapping
from typing import NamedTuple

from ..tables.vocabulary import plain

_GAP = r"[\s_.:@=(\[-]"
_NUMBER = r"(?P<number>\d*[.,]?\d+)"
_SIDE = r"(?:(?P<lower>lower|low|lo|lwr|lb|lcl)|upper|high|hi|upr|ub|ucl)"
_FILLER = r"(?:bound|limit|conf|ci|pi|interval)"
_PERCENT = r"(?P<percent>%|(?:th|st|nd|rd) percentile)"
_BOUND = rf"(?:{_FILLER}{_GAP}*)?{_SIDE}(?:{_GAP}*{_FILLER})?"
_FORMS = {
    "quantile": [
        rf"(?:quantile|percentile|pct|ql|q|p){_GAP}?{_NUMBER}",
        rf"(?:(?:quantile|percentile|q){_GAP}?)?{_NUMBER} ?{_PERCENT}",
        "median",
    ],
    "bound": [
        rf"{_BOUND}{_GAP}*{_NUMBER} ?%?(?:{_GAP}*{_FILLER})?",
        rf"{_FILLER}{_GAP}*{_NUMBER} ?%?{_GAP}*{_SIDE}",
        rf"{_NUMBER} ?(?:%|%?{_GAP}*{_FILLER}){_GAP}*{_SIDE}",
        _BOUND,
    ],
    "sd": ["sd|std|stdev|std_?dev|sigma"],
    "member": [rf"(?:member|sample|draw)s?{_GAP}?(?P<number>\d+)"],
}
_PATTERNS = [
    (kind, re.compile(rf"(?:(?P<owner>.*?){_GAP}+)??(?:{form})[)\]]?", re.I))
    for kind in ("bound", "quantile", "sd", "member")
    for form in _FORMS[kind]
]
# With a name before it, such a number is a setting, as in "lasso_0.1".
_BARE_LEVEL = re.compile(r"0?[.,]\d+|\d([.,]\d+)?e-\d\d?")
_PER_MILLE = ("001", "005", "025", "975", "995", "999")


class Statistic(NamedTuple):
    owner: str  # the text before it, which may name a model
    kind: str  # "quantile", "lower", "upper", "sd" or "member"
    number: float | None  # a level or a coverage between 0 and 1, or the member's number
    digits: str = ""  # of "q5" or "p500", whose scale only their neighbours may settle


def parse_statistic(name: str) -> Statistic | None:
    if _BARE_LEVEL.fullmatch(plain(name)):
        level = _fraction(plain(name))
        return None if level is None else Statistic("", "quantile", level)
    for kind, pattern in _PATTERNS:
        if not (match := pattern.fullmatch(name[:200])):
            continue
        found = match.groupdict()
        owner, text = found["owner"] or "", found.get("number")
        if kind == "member":
            return Statistic(owner, kind, float(found["number"]))
        kind = kind if kind != "bound" else "lower" if found["lower"] else "upper"
        if text is None:
            return Statistic(owner, kind, 0.5 if kind == "quantile" else None)
        level = _fraction(text, is_percent="percent" in found)
        if kind == "quantile" and text.isdecimal() and "percent" not in found:
            # Alone, "q1" and "p2" may count quartiles, models or people.
            return Statistic(owner, kind, level if len(text) > 1 or text == "5" else None, text)
        return None if level is None else Statistic(owner, kind, level)
    return None


def quantile_levels(statistics: Mapping[str, Statistic]) -> dict[float, str]:
    """The names of one model's quantiles, by level."""
    quantiles = {name: each for name, each in statistics.items() if each.kind == "quantile"}
    digits = {each.digits for each in quantiles.values() if each.digits}
    scale = 1000 if "500" in digits else 10 if digits == set("123456789") else None
    levels = {}
    for name, each in reversed(quantiles.items()):
        if each.digits and scale:
            level = int(each.digits) / scale
        else:
            level = each.number or (int(each.digits) / 100 if "50" in digits else 0.0)
        if 0 < level < 1:
            levels[level] = name
    return levels


def _fraction(text: str, *, is_percent: bool = False) -> float | None:
    number = float(text.replace(",", "."))
    if text in _PER_MILLE:
        number /= 1000
    elif is_percent or number >= 1:
        number /= 100
    return round(number, 9) if 0 < number < 1 else None
