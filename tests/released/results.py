"""Fixed inputs, and the numbers that the public functions give for them.

The inputs come from seeded NumPy alone, so that no change to the simulator moves them.
"""

import inspect
import warnings
from functools import cache, partial

import numpy as np
import pandas as pd
from sklearn.linear_model import Ridge

import glucoeval as ge
from glucoeval import metrics

TASKS = {
    "cgm": ("cgm", "30min"),
    "cgm-horizons": ("cgm", ("30min", "60min")),
    "icu": ("icu", "next"),
    "icu-horizons": ("icu", ("60min", "120min")),
}
MIXED = ["rms_error", "mard", "max_g_cost", "r_squared", "hypo_average_precision", "hypo_mcc"]


@cache
def records(kind):
    """Six people's whole-number readings, with lows, highs and a gap."""
    rng, people = np.random.default_rng(len(kind) + ord(kind[0])), []
    for person, size in enumerate(rng.integers(*((300, 380) if kind == "cgm" else (50, 80)), 6)):
        steps = np.full(size, 5) if kind == "cgm" else rng.choice([60, 60, 60, 60, 120], size)
        steps[size // 2] += 180
        period, noise = (rng.uniform(11, 16), 0.02) if kind == "cgm" else (rng.uniform(3, 5), 0.08)
        wave = rng.uniform(0.6, 0.8) * np.sin(np.arange(size) / period + rng.uniform(0, 6))
        person = {
            "subject": f"p{person}",
            "time": pd.Timestamp("2024-03-01 07:00") + pd.to_timedelta(steps.cumsum(), "min"),
            "glucose": np.round(118 * np.exp(wave + rng.normal(0, noise, size))),
        }
        if kind == "cgm":
            meals = np.where(rng.random(size) < 0.015, rng.integers(20, 80, size), np.nan)
            person |= {"carbs": meals, "insulin": meals / 10}
        else:
            person["iv_insulin_rate"] = rng.integers(0, 9, size) / 2
        people.append(pd.DataFrame(person))
    return pd.concat(people, ignore_index=True)


@cache
def task(name):
    """The truth, three models' forecasts, and the reading at each origin."""
    kind, horizon = TASKS[name]
    X, y = ge.make_forecast_task(records(kind), horizon if isinstance(horizon, str) else [*horizon])
    rng, truth = np.random.default_rng(len(name)), y.to_numpy()
    now = X["glucose"].to_numpy().reshape(-1, *[1] * (y.ndim - 1))
    sharp = np.round(truth * np.exp(rng.normal(0, 0.1, y.shape)), 1)
    late = np.round(0.5 * truth + 0.5 * now + rng.normal(3, 9, y.shape), 1)
    forecasts = {"sharp": sharp, "late": late, "normal": metrics.Normal(late - 2, 0.12 * sharp)}
    return y, forecasts, X["glucose"]


def every_metric(name):
    y, forecasts, baseline = task(name)
    point = forecasts["sharp"][..., None]
    noise = np.random.default_rng(0).normal(0, 12, (*y.shape, 9))
    levels = [0.025, 0.05, 0.1, 0.25, 0.5, 0.75, 0.9, 0.95, 0.975]
    spreads = {
        "ensemble": metrics.Ensemble(point + noise),
        "quantiles": metrics.Quantiles(point + np.sort(noise), levels),
    }
    found = {}
    for metric in map(metrics.get_metric, metrics.list_metrics().index):
        known = {"baseline": baseline} if "baseline" in inspect.signature(metric).parameters else {}
        models = spreads if metric.needs_distribution else {"late": forecasts["late"]}
        for model, forecast in {**models, "normal": forecasts["normal"]}.items():
            try:
                value = metric(y, forecast, **known)
            except ge.InputError:
                value = "refused"
            found.setdefault(model, {})[metric.name] = value
    return {model: pd.DataFrame({"value": values}) for model, values in found.items()}


def by_run(name):
    y, forecasts, baseline = task(name)
    more = ["timely_recall", "missed_suspends", "time_gain"] if "cgm" in name else []
    table = ge.evaluate(y, forecasts, [*metrics.PAPER_METRICS, *more], baseline=baseline)
    mmol = ge.evaluate(y / 18, {"late": forecasts["late"] / 18}, MIXED, units="mmol/L")
    return {"evaluate": table, "mmol": mmol}


def by_part(name):
    y, forecasts, _ = task(name)
    parts = ["glucose_range", "time_of_day", *["horizon"] * (y.ndim - 1)]
    return {by: ge.evaluate_by(y, forecasts, by, MIXED[:3]) for by in parts}


def replays():
    y, forecasts, _ = task("icu")
    rate = records("icu").set_index(["subject", "time"])["iv_insulin_rate"][y.index].to_numpy()
    names = [name for name in metrics.PAPER_METRICS if name.endswith("difference")]
    late = {"late": forecasts["late"]}
    return {
        f"{protocol} {mode}": ge.evaluate(y, late, names, protocol=protocol, mode=mode, **more)
        for protocol in ("nyp", "yale-2004", "yale-2012")
        for mode, more in (("free", {}), ("one-step", {}), ("recorded", {"recorded_rate": rate}))
    }


def comparison(name, **options):
    y, forecasts, baseline = task(name)
    found = ge.compare_forecasters(
        y, forecasts, MIXED, baseline=baseline, n_bootstrap=200, **options
    )
    tables = {key: value for key, value in vars(found).items() if isinstance(value, pd.DataFrame)}
    summary = {"best": found.best, "best_set": " ".join(found.best_set), "n_rows": found.n_rows}
    tables = {key: tables[key] for key in ("scores", "differences", "primary", "by_horizon")}
    return {**tables, "summary": pd.DataFrame({"value": summary})}


def subgroups():
    y, forecasts, baseline = task("cgm")
    sex = pd.Series(list("ffmfmm"), [f"p{i}" for i in range(6)], name="sex")
    slices = {"night": "night"}
    return {"table": ge.compare_subgroups(y, forecasts, sex, slices=slices, baseline=baseline)}


def agreement():
    found = ge.compare_metrics(ge.load_paper_results(), n_factors=3, n_bootstrap=100)
    # An optimiser finds the loadings, so their last digits depend on the platform.
    return {"correlation": found.correlation, "loadings": found.loadings.round(2)}


def alarms():
    y, forecasts, baseline = task("cgm")
    curve = partial(ge.alarm_curve, y, baseline=baseline)
    return {
        "hypo": curve(forecasts["late"], cutoffs=range(55, 120, 5)).table,
        "hyper": curve(forecasts["sharp"], event="hyper", cutoffs=range(150, 260, 10)).table,
        "quantile": curve(forecasts["normal"], quantile=0.25, cutoffs=range(55, 120, 10)).table,
    }


def main_tables(result):
    found = {"zones": result.zones, "primary": result.comparison.primary}
    for name in ("comparison", "further", "orders", "decisions"):
        if part := getattr(result, name):
            found[name] = part.scores[["estimate", "low", "high"]]
    return found


def scored(name):
    y, forecasts, baseline = task(name)
    models = {model: forecasts[model] for model in ("sharp", "normal")}
    return ge.score_forecasts(y, models, baseline=baseline)


def studied(name):
    kind, horizon = TASKS[name]
    models = {"persistence": ge.PersistenceForecaster(), "ridge": Ridge()}
    return ge.run_study(records(kind), horizon, forecasters=models, cv=3)


def features(kind, *horizon, **options):
    X, y = ge.make_forecast_task(records(kind), *horizon, **options)
    return {"X": X.agg(["count", "mean", "std"]).T, "y": pd.DataFrame(y).agg(["mean", "std"])}


def from_files(folder):
    """What a release's stored protocol, rule and meter model do."""
    hourly, (y, forecasts, _) = task("icu")[0].loc[["p0"]], task("cgm")
    orders = ge.load_protocol(folder / "protocol.toml").replay(hourly)
    actions = ge.load_rule(folder / "rule.toml").replay(y[:150], forecasts["late"][:150])
    meter, truth = ge.MeterErrorModel.load(folder / "meter_model.json"), np.arange(45.0, 400, 25)
    chances = {f"{ratio}": meter.cdf(truth, truth * ratio) for ratio in (0.7, 0.95, 1.1, 1.3)}
    tables = {"protocol": orders, "rule": actions, "meter": pd.DataFrame(chances)}
    return {name: table.reset_index(drop=True) for name, table in tables.items()}


CASES = {
    **{f"metrics {name}": partial(every_metric, name) for name in TASKS},
    **{f"evaluate {name}": partial(by_run, name) for name in ("cgm-horizons", "icu")},
    **{f"evaluate_by {name}": partial(by_part, name) for name in ("cgm-horizons", "icu")},
    "protocols": replays,
    "compare cgm-horizons": partial(comparison, "cgm-horizons"),
    "compare cgm days": partial(comparison, "cgm", resample="days"),
    "compare icu subject": partial(comparison, "icu", average="subject", against="late"),
    "compare_subgroups": subgroups,
    "compare_metrics": agreement,
    "alarm_curve": alarms,
    "score_forecasts cgm-horizons": lambda: main_tables(scored("cgm-horizons")),
    "score_forecasts icu": lambda: main_tables(scored("icu")),
    "run_study cgm": lambda: main_tables(studied("cgm")),
    "run_study icu": lambda: main_tables(studied("icu")),
    "task cgm": partial(features, "cgm", ["30min", "60min"], lags="20min", clock=True),
    "task icu": partial(features, "icu", "next"),
}


def plain(value):
    if isinstance(value, float | np.floating):
        return float(f"{value:.10g}") if np.isfinite(value) else str(value)
    return value.item() if isinstance(value, np.generic) else value


def label(key):
    parts = key if isinstance(key, tuple) else (key,)
    return ", ".join(f"{part:g}" if isinstance(part, float) else str(part) for part in parts)


def compute(case):
    with warnings.catch_warnings(action="ignore"):
        return tabulate(CASES[case]())


def tabulate(tables):
    """Each table as its column names and a list of values for each row."""
    return {
        name: {
            "columns": [label(column) for column in table.columns],
            "rows": {label(key): [*map(plain, row)] for key, *row in table.itertuples(name=None)},
        }
        for name, table in tables.items()
    }
