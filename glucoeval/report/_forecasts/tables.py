"""The tables of a study or a scoring, as text."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from ..._markup import TextTable
from ..._wording import horizon_label
from ...analysis import ForecasterComparison
from ...metrics import Metric, get_metric
from ...study import Evaluation, _may_decide
from ...units import _canonical, from_mgdl
from .._content import as_table, number

# Rows are bounded, so the page stays light for any cohort. The CSV files hold all.
_MOST_ROWS = 4000
AVERAGED = {
    "pooled": "pooled over all forecasts",
    "subject": "as the mean over subjects",
    "window": "as the median over windows",
}


def primary_of(comparison: ForecasterComparison) -> Metric:
    """An Evaluation's main comparison always has a primary metric."""
    return get_metric(str(comparison.primary_metric))


def by_merit(comparison: ForecasterComparison, models: Any) -> list[Any]:
    """The best model first, and the others by the primary metric."""
    known = headline(comparison)["estimate"]
    ranked = known.sort_values(ascending=_is_loss(comparison), kind="stable").index
    return [name for name in dict.fromkeys([comparison.best, *ranked, *models]) if name in models]


def estimates_of(comparison: ForecasterComparison | None, metric: str) -> pd.Series:
    """The score of each model that has one."""
    if comparison is None or metric not in comparison.scores.index:
        return pd.Series(dtype=float)
    return comparison.scores.loc[metric, "estimate"].dropna()


def in_words(entry: Metric, value: float, units: str | None) -> str:
    """A score with its unit, and also in mmol/L if the input was."""
    text = f"{number(value)} {entry.unit}".strip()
    if entry.unit == "mg/dL" and _canonical(units) != "mg/dL":
        text += f" or {number(from_mgdl(value, units)[()])} mmol/L"
    return text


def ahead(comparison: ForecasterComparison) -> str:
    """The horizon of a comparison's answer, to follow a comma."""
    if comparison.horizon is None:
        return ", at a horizon that was not given"
    is_next = comparison.horizon.startswith("next")
    return ", for the next reading" if is_next else f", {comparison.horizon} ahead"


def drawn_ahead(result: Evaluation) -> str:
    """The same for what is shown at one horizon, even if the answer is about whole windows."""
    if result.comparison.primary_horizon is None and result.primary_horizon is not None:
        return at_horizon(result.primary_horizon)
    return ahead(result.comparison)


def at_horizon(label: Any) -> str:
    name = horizon_name(label)
    return f", {name[:-3]} min ahead" if name.endswith("min") else f", at the horizon {name}"


def answer_table(result: Evaluation) -> TextTable:
    """A row per model on the primary metric; with several horizons, a block for each."""
    comparison = result.comparison
    entry, blocks = primary_of(comparison), _blocks(comparison)
    horizons, is_paired = list(blocks), len(comparison.primary) > 0
    rows: list[list[str]] = []
    best = set()
    for horizon, block in blocks.items():
        block = block.sort_values("estimate", ascending=_is_loss(comparison), kind="stable")
        for name, row in block.iterrows():
            cells = [horizon_name(horizon)] * (len(horizons) > 1) + [str(name)]
            if len(block) > 1 and row["estimate"] == block["estimate"].iloc[0]:
                best.add((len(rows), len(cells)))
            cells += [number(row["estimate"]), interval(row["low"], row["high"])]
            if is_paired and name == comparison.against:
                cells += ["–"] * 3
            elif is_paired:
                gain = 100 * (row[["ratio", "ratio_low", "ratio_high"]].astype(float) - 1)
                gain *= -1 if _is_loss(comparison) else 1
                low, high = sorted(gain.iloc[1:])
                cells += [_signed(gain.iloc[0]), interval(low, high, _signed)]
                cells.append(p_value(row["p_adjusted"]))
            rows.append(cells)
    header = ["horizon"] * (len(horizons) > 1) + ["model", entry.name, "95 % interval"]
    caption = f"{entry.name}{f' in {entry.unit}' * bool(entry.unit)}"
    caption += f"{ahead(comparison) * (len(horizons) == 1)}, {AVERAGED[comparison.average]}"
    if is_paired:
        header += ["gain, %", "95 % interval", "adjusted p"]
        caption += f"; gain on {comparison.against}"
    if len(horizons) > 1:
        caption += f". The primary horizon is {horizon_name(comparison.primary_horizon)}"
    n_labels = 1 + (len(horizons) > 1)
    # A column of dashes would promise an interval or a test that these data cannot give.
    kept = [c for c in range(len(header)) if c <= n_labels or any(row[c] != "–" for row in rows)]
    header, *rows = ([row[c] for c in kept] for row in (header, *rows))
    return TextTable(caption + _labels(result), header, rows, n_labels, frozenset(best))


def main_table(result: Evaluation, *, intervals: bool = True) -> TextTable:
    comparison, floor = result.comparison, result.noise_floor
    caption = f"Main metrics{span_of(result)}{_labels(result)}"
    return score_table(
        comparison, caption, intervals=intervals, floor=floor, options=result.settings
    )


def decision_table(decisions: ForecasterComparison, *, intervals: bool) -> TextTable:
    caption = f"Decisions and alarms{ahead(decisions)}, {AVERAGED['pooled']}"
    return score_table(decisions, caption, intervals=intervals)


def tuned_table(tuned: ForecasterComparison, *, intervals: bool) -> TextTable:
    whose = "on the other subjects" if tuned.n_subjects > 1 else "in hindsight"
    caption = f"Suspends with each forecast shifted by the offset that is fair {whose}"
    return score_table(tuned, caption + ahead(tuned), intervals=intervals, options={"tune": True})


def n_horizons(result: Evaluation) -> int:
    index = result.y_true.index
    return len(index.unique("horizon")) if "horizon" in index.names else 1


def span_of(result: Evaluation) -> str:
    """The horizon and the averaging of the tables that cover all horizons."""
    comparison = result.comparison
    averaged = f" (errors: {AVERAGED[comparison.average]})"
    if n_horizons(result) == 1 or comparison.average == "window":
        return ahead(comparison) + averaged
    return f", each the mean over the horizons{averaged}"


def score_table(
    comparison: ForecasterComparison,
    caption: str,
    *,
    intervals: bool,
    floor: pd.DataFrame | None = None,
    options: Mapping[str, Any] | None = None,
) -> TextTable:
    """A row per metric and a column per model. With ``intervals``, also families and units.

    ``options`` are those that the metrics were given, which settle whether a row has a best.
    """
    models = list(comparison.missing.index)
    rows: list[list[str]] = []
    best, family = set(), None
    for name in comparison.scores.index.unique("metric"):
        entry, scores = get_metric(name), comparison.scores.loc[name].reindex(models)
        if intervals and entry.family != family:
            family = entry.family
            rows.append([family])
        cells = [f"{name}\n{entry.unit}" if intervals else name]
        first, last = scores["rank"].min(), scores["rank"].max()
        has_best = first < last and _may_decide(name, options or {})
        for row in scores.itertuples():
            if has_best and row.rank == first:
                best.add((len(rows), len(cells)))
            known = intervals and not np.isnan(row.low)
            cells.append(
                number(row.estimate) + f"\n{number(row.low)} to {number(row.high)}" * known
            )
        rows.append(cells + ([] if floor is None else [number(floor["floor"].get(name))]))
    header = ["metric", *map(str, models), *([] if floor is None else ["noise floor"])]
    return TextTable(caption, header, rows, 1, frozenset(best))


def long_table(caption: str, frame: pd.DataFrame) -> TextTable:
    if len(frame) > _MOST_ROWS:
        caption += f": the first {_MOST_ROWS:,} of {len(frame):,} rows (the CSV file has all)"
    return as_table(caption, frame.iloc[:_MOST_ROWS], folded=True)


def flow_table(flow: pd.DataFrame) -> TextTable:
    counts = flow["count"].to_dict()
    horizons, steps = (flow.index.unique(level) for level in ("horizon", "rows"))
    left_out = [step for step in steps if step not in ("read", "scored")]
    rows = [
        [f"left out: {step}" if step in left_out else step]
        + [number(counts.get((horizon, step), 0)) for horizon in horizons]
        for step in ("read", *left_out, "scored")
    ]
    return TextTable(
        "From the readings to the scores", ["rows", *map(horizon_name, horizons)], rows
    )


def p_value(value: float) -> str:
    if np.isnan(value):
        return "–"
    return "< 0.001" if value < 0.001 else f"{value:.{3 if value < 0.1 else 2}f}"


def _labels(result: Evaluation) -> str:
    """What must go with a table wherever it is pasted."""
    labels = ["Simulated patients"] * result.simulated
    labels += ["Inputs known up to the target"] * (result.inputs_until == "target")
    labels += [f"Counted as {name} does" for name in [result.settings.get("convention")] if name]
    return "".join(f". {label}" for label in labels)


def headline(comparison: ForecasterComparison) -> pd.DataFrame:
    """Each model's primary score, as the answer gives it."""
    blocks = _blocks(comparison)
    return blocks[comparison.primary_horizon] if len(blocks) > 1 else next(iter(blocks.values()))


def _blocks(comparison: ForecasterComparison) -> dict[Any, pd.DataFrame]:
    """The primary metric by horizon, with the answer's own tests at the primary one."""
    gains = comparison.primary.rename(columns={"low": "ratio_low", "high": "ratio_high"})
    if comparison.average == "window":
        scores = comparison.scores.loc[primary_of(comparison).name]
        return {None: scores.join(gains.drop(columns="estimate"))}
    by_horizon = comparison.by_horizon.groupby("horizon", sort=False, observed=True)
    blocks = {label: block.droplevel("horizon") for label, block in by_horizon}
    if len(blocks) > 1:
        primary = blocks[comparison.primary_horizon]
        blocks[comparison.primary_horizon] = primary.assign(p_adjusted=gains["p_adjusted"])
    return blocks


def _is_loss(comparison: ForecasterComparison) -> bool:
    return primary_of(comparison).direction == "lower"


def horizon_name(label: Any) -> str:
    if isinstance(label, str):
        return horizon_label(float(label)) if label.replace(".", "", 1).isdecimal() else label
    return horizon_label(float(label)) if isinstance(label, int | float | np.number) else str(label)


def _signed(value: float) -> str:
    return f"{value:+z.1f}" if np.isfinite(value) else number(value)


def interval(low: float, high: float, show: Any = number) -> str:
    return "–" if np.isnan(low) else f"{show(low)} to {show(high)}"
