"""The usual names of the columns of a table of forecasts."""

import re

from ..tables.vocabulary import (
    GLUCOSE,
    READING,
    SHARED,
    STAMP,
    TIME_UNIT,
    Names,
    Vocabulary,
    key,
    measure,
)

_SENSED = f"(cgm|gl|sgv|{GLUCOSE}){READING}?"
_TRUTH = "y?trues?|truth|groundtruth|actuals?|observed|obs|y?targets?|ref|reference|ytest|yobs"
# The column of a table's only model, or of all models in a long table.
_FORECAST = measure(
    "y?preds?|predicted|predictions?|forecasts?|forecasted|yhat|estimate|fcst|value"
)

FORECASTS: Vocabulary = {
    **SHARED,
    # AutoGluon and GluonTS call a series an item.
    "subject": Names(SHARED["subject"].usual, f"itemid|{SHARED['subject'].vague}"),
    "dataset": Names("(dataset|database)(name|id)?"),
    "target_time": Names(f"(target|valid){STAMP}(utc)?|{STAMP}(of)?target"),
    "origin": Names(f"(forecast)?(origin|issued?|cutoff){STAMP}?(utc)?|issuedat"),
    "horizon": Names(
        f"((forecast|prediction|pred)?horizon|lead|leadtime|ph)({TIME_UNIT}|steps?)?"
        f"|(steps?|{TIME_UNIT})ahead",
        "h",
    ),
    "model": Names(
        "(model|modell|method|forecaster|algorithm|estimator)(name|id)?", "variable|predictor"
    ),
    "seed": Names("(random|rng|train(ing)?)?seed(id|no)?|randomstate"),
    "quantile": Names("quantile(level)?"),
    "forecast": Names(_FORECAST),
    "truth": Names(measure(_TRUTH), f"y|gt|label|real|measured|observation|{_SENSED}"),
    "recorded_rate": Names("recordedrate"),
    # "baseline" alone is not among these: it is as often the name of a model.
    "baseline": Names(
        f"(current|present|origin)({_SENSED}|{READING})"
        f"|{_SENSED}(t|t0|now|current|(at)?origin|lag0(min)?)",
        f"(last|latest)({_SENSED}|reading)",
    ),
}


def is_generic(name: str) -> bool:
    """Whether a name says "forecast" and not whose."""
    return re.fullmatch(_FORECAST, key(name)) is not None


def is_nameless(name: str) -> bool:
    """Whether a name says at most which statistic of a forecast it is."""
    rest = re.sub("mean|mu|point", "", key(name))
    return is_generic(rest) or (rest in ("", "y") and rest != key(name))


def is_glucose(name: str) -> bool:
    """Whether a name says "glucose" and no more."""
    return re.fullmatch(_SENSED, key(name)) is not None


def is_later(name: str) -> bool:
    """Whether a name suggests a later reading, as "future_glucose" and "bg_30min" do."""
    ahead = r"(future|next|later|ahead|lead|shift(ed)?|(in|t|tplus|plus)?\d*[05](m|mins?)?|\dh)"
    pattern = f"(future|next|later){_SENSED}{ahead}?|{_SENSED}{ahead}{{1,2}}|future"
    return re.fullmatch(pattern, key(name)[:60]) is not None and not re.search(r"- ?\d", name)
