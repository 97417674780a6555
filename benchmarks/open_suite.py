"""Our own forecasters on the suite open-cgm-1, beside a separate implementation's figures.

It reads the folder "open" in GLUCOEVAL_DATA. To download instead, set GLUCOEVAL_MIRROR to "".
"""

import time
import warnings

from _common import result
from sklearn.compose import make_column_selector, make_column_transformer
from sklearn.linear_model import LinearRegression
from sklearn.pipeline import make_pipeline

import glucoeval as ge

MODELS = ["boosting", "decay", "hybrid"]
# RMS errors at 30 and 60 minutes of a linear model and of LightGBM, on two hours of glucose.
REFERENCE = {
    "azt1d": ((19.93, 31.39), (19.10, 30.09)),
    "brist1d": ((24.66, 39.53), (23.56, 38.30)),
    "physiocgm": ((20.92, 32.38), (20.25, 31.67)),
    "t1d-uom": ((22.28, 35.83), (21.59, 34.60)),
    "big-ideas": ((14.16, 19.91), (14.16, 19.86)),
    "hall": ((12.90, 17.35), (12.61, 17.20)),
}
# The hybrid and its alarm score were chosen on some people of the other two with type 1 diabetes.
UNTOUCHED = ("brist1d", "physiocgm")


def against_reference(found, model, which, peer, **limits):
    for dataset, figures in REFERENCE.items():
        for minutes, error in zip((30, 60), figures[which], strict=True):
            ratio = found.by_dataset.loc[(dataset, minutes, model), "rms_error"] / error
            yield result(f"{dataset}, {minutes} min: RMS error of {model}", peer, ratio, **limits)


def linear_model():
    lags = make_column_transformer(("passthrough", make_column_selector("^glucose(_lag|$)")))
    found = ge.run_benchmark({"linear": make_pipeline(lags, LinearRegression())}, lags="2h")
    return against_reference(found, "linear", 0, "the reference's", at_least=0.99, at_most=1.01)


def our_forecasters(found):
    for (minutes, model), score in found.scores["score"].items():
        lows = found.lows.loc[("all", minutes, model), "mean_timely_recall"]
        yield result(f"{minutes} min, {model}: score, %", "persistence", 100 * score)
        yield result(f"{minutes} min, {model}: lows warned of, %", "", lows)
    yield from against_reference(found, "hybrid", 1, "LightGBM's", at_most=1)
    recalls = found.lows["timely_recall"].unstack("model")
    for (dataset, minutes), gain in (recalls["hybrid"] - recalls["ridge"]).items():
        limits = {"at_least": 0} if dataset in UNTOUCHED else {}
        work = f"{dataset}, {minutes} min: the hybrid's timely_recall, points"
        yield result(work, "ridge's", gain, **limits)


def run():
    with warnings.catch_warnings(action="ignore", category=ge.GlucoevalWarning):
        start = time.process_time()
        ge.run_benchmark()
        cost = result("the baselines on the whole suite, CPU s", "", time.process_time() - start)
        return [cost, *linear_model(), *our_forecasters(ge.run_benchmark(MODELS, n_jobs=-1))]
