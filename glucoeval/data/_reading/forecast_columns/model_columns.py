"""Tell the columns that hold forecasts from those that only stand beside them."""

import re

import pandas as pd

from ....units import _HIGHEST_MMOL
from ..shared.cells import is_empty, is_missing, share
from ..tables.columns import Columns
from ..tables.vocabulary import MGDL, MMOL, RECORDS, certainty, key, plain, units_in
from ..values.glucose import holds_glucose
from ..values.numbers import is_row_counter
from .headers import FORECASTS, is_generic, is_glucose
from .horizons import split_horizon
from .statistics import parse_statistic

_INDEX = re.compile(
    r"unnamed\d*|index(level\d+)?|idx|no|nr|level\d+|(row|sample|obs)(id|no|num|number|index)?"
)
_BESIDE = re.compile(
    r"(cv|test|outer)?(fold|split|seed|run|rep|repeat|replicate|iter|iteration|epoch|step|set|group"
    r"|trial|window|segment|session|visit|site|cohort|batch)(id|no|nr|num|number|index|idx)?"
    r"|age|sex|gender|bmi|height|(sample|body)?weight(kg)?|hba1c|a1c|hct|ha?ematocrit|hr|heartrate"
    r"|steps|iob|cob|year|month|day|hour|minute|weekday|i|n|.*zone|trend|slope|roc|gap|min|max|label"
    r"|(last|current|origin|previous|prev)(glucose|bg|cgm|reading|value)|(glucose|bg|cgm)?lag\d+"
)
# A word that makes "ridge_sd" or "lower 95" a statement about a forecast rather than one.
_ABOUT = re.compile(
    r"sd|std|stdev|stddev|se|sem|stderr|sigma|variance|lower|upper|lo|hi|low|high|lwr|upr|lb|ub"
    r"|lcl|ucl|ci|pi|interval|width|err|error|errors|resid|residual|residuals|diff|bias|loss"
    r"|ard|mard|ape|prob|probability|proba|flag|id|uncertainty|quantile|percentile"
)
_LAST_WORD = re.compile(r"var|min|max|loc|scale|ae|mae|mse|rmse")


def model_name(header: str) -> str:
    """A header without its units."""
    unit = rf"[\s_(\[]*(in )?({MGDL}|{MMOL})[)\].]*"
    return " ".join(re.sub(unit, " ", header, flags=re.I).split()) or header


def sort_columns(columns: Columns) -> tuple[list[int], list[int], int | None]:
    """Return the unused columns that may be forecasts, those that cannot, and one of row ids."""
    table = columns.table
    candidates: list[int] = []
    others: list[int] = []
    ids = None
    for at in columns.unused():
        header, cells = table.headers[at], table.cells[at]
        if at in table.picked:
            continue
        if _is_index(header, cells):
            if not is_missing(cells).any() and (ids is None or header):
                ids = at
        elif not holds_glucose(cells):
            # "split" may mark rows that models were trained on, and "tensor(104.2)" is a forecast.
            if key(header) in ("split", "set") or share(cells, r"^\D*(\d+\.\d*\D*|inf)$") > 0.5:
                others.append(at)
        elif not _may_be_model(header, cells):
            if header or not is_empty(cells):
                others.append(at)
        else:
            candidates.append(at)
    return candidates, others, ids


def is_off_scale(header: str, forecasts: pd.Series, truth: pd.Series) -> bool:
    """Whether values are all too small for mg/dL, as counts, doses and mmol/L values are."""
    largest = forecasts.abs().max()
    return bool(largest <= _HIGHEST_MMOL < truth.median() / 1.5) and not units_in(header)


def _may_be_model(header: str, cells: pd.Series) -> bool:
    # "trend" is a study's straight line, but also a sensor's arrow, whose numbers are small.
    if key(model_name(header)) == "trend":
        values = pd.to_numeric(cells, errors="coerce").dropna()
        return len(values) > 0 and bool(values.median() > _HIGHEST_MMOL)
    return bool(header) and not (is_beside(header) or is_empty(cells) or is_row_counter(cells))


def _is_index(header: str, cells: pd.Series) -> bool:
    if certainty(header, FORECASTS["subject"]) or (key(header) and _INDEX.fullmatch(key(header))):
        return True
    # pandas leaves its index unnamed, and R calls it X.
    return header in ("", "X", "...1") and share(cells, r"^\d+$") == 1


def is_beside(header: str) -> bool:
    name = model_name(header)
    words = re.findall(r"[a-z]+", plain(re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", name)))
    if is_generic(name) or key(name) in ("model", "lastvalue"):
        return False
    statistic = parse_statistic(name)
    return bool(
        _BESIDE.fullmatch(key(name))
        or any(map(_ABOUT.fullmatch, words[:1] + words[-2:]))
        or (len(words) > 1 and _LAST_WORD.fullmatch(words[-1]))
        or (statistic and statistic.kind == "quantile" and statistic.number not in (0.5, None))
        or (statistic and statistic.digits in ("0", "00", "100"))
        or ((lag := re.fullmatch(r"(.*)t ?- ?\d+\W*", name[:200])) and is_glucose(lag[1]))
        or any(certainty(name, names) == 2 for names in (*RECORDS.values(), *FORECASTS.values()))
        or certainty(split_horizon(name)[0], FORECASTS["truth"])
    )
