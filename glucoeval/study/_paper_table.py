"""The table of results for a paper."""

import os
from collections.abc import Iterable, Mapping
from contextlib import nullcontext, suppress
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from .._markup import TextTable, inert, to_latex, to_markdown
from .._notebook import html
from .._wording import is_unit, listed
from ..analysis import _best_sets, _Question
from ..data import ForecastTable
from ..exceptions import InputError, _quietly
from ..metrics import PAPER_METRICS, _expand, _measure_named, _Metrics
from ..units import _canonical, from_mgdl
from ..validation import check_choice, duration_or_none
from ._rows import at_horizon, beside_persistence, horizon_minutes, options_for

if TYPE_CHECKING:
    from ._evaluation import Evaluation

_AT_HOME = ("rms_error", "mean_absolute_error", "mard", "clarke_a", "clarke_ab")
_LOWS = "mean_timely_recall"
_FEW_LOWS = 10  # Fewer cannot rank models.
_MOST_CHOSEN, _MOST_HORIZONS, _USUAL_MINUTES = 6, 4, (30, 60, 120)
_NAMES = {
    "rms_error": "RMSE",
    "mean_absolute_error": "MAE",
    "mard": "MARD",
    "r_squared": "R²",
    "glucose_specific_rmse": "gRMSE",
    "clarke_ab": "Clarke A+B",
    "clarke_de": "Clarke D+E",
    "dts_ab": "DTS A+B",
    _LOWS: "Lows warned",
    # As in Table 4 of Hripcsak & Albers, with their scales.
    "rms_g_error": "RMS g (%)",
    "max_g_cost": "Max cost (%)",
    "peak_max_cost": "Peak max (%)",
    "peak_min_cost": "Peak min (%)",
    "mean_g_cost": "Avg (×10,000)",
    "insulin_difference": "Insulin",
    "bolus_difference": "Bolus",
    "hold_difference": "Hold",
    "notify_difference": "Notify",
    "mean_parkes": "Avg Parkes (%)",
    "rms_parkes": "RMS Parkes (%)",
    "max_parkes": "Max Parkes",
}
_CAPITALS = {"a", "cg", "ega", "crps", "dts", "mase", "mcc", "auroc", "esod", "lbgi", "hbgi", "gri"}
# A forecast that is merely shifted up or down wins on these.
_ONE_SIDED = (
    *("_suspends", "_sensitivity", "_specificity", "excess_", "withheld_", "event_recall"),
    *("missed_rescues", "false_alarms_per_day"),
)
_AVERAGED = {
    "pooled": "pooled over all forecasts",
    "subject": "averaged over subjects",
    "window": "taken as the median over windows",
}
_BEST, _TIED = "*", "~"
_MARKED = f"marked {_BEST}", f"marked {_TIED}"


class PaperTable(pd.DataFrame):
    """A table for a paper, as :meth:`Evaluation.paper_table` gives it.

    It is a DataFrame of text, with a row per model. Its columns are the metrics, under their data
    set and horizon if there are several. ``*`` marks a column's best, and ``~`` those that cannot
    be told from it. It stays such a table when you rename or select rows and columns.

    Attributes
    ----------
    caption : str
    numbers : DataFrame
        By dataset, horizon, metric and model: the unrounded ``estimate``, its interval's ``low``
        and ``high``, the ``sd`` over ``n_seeds``, the marks ``best`` and ``tied``, and the
        ``average`` and ``resample`` that it was given. Glucose is in mg/dL.

    Examples
    --------
    >>> print(PaperTable({"RMSE": ["18.2*", "18.4~"]}, ["gru", "ridge"]).to_csv().split())
    ['Model,RMSE', 'gru,18.2*', 'ridge,18.4~']
    """

    _metadata = ["caption", "numbers"]  # noqa: RUF012
    caption: str = ""
    numbers: pd.DataFrame = pd.DataFrame()

    @property
    def _constructor(self) -> type["PaperTable"]:
        return PaperTable

    def __repr__(self) -> str:
        return f"{self.to_string()}\n\n{_as_cells(self).legend(*_MARKED)}"

    def _repr_html_(self) -> str:
        return html(_as_cells(self).legend(*_MARKED), pd.DataFrame(self))

    def to_latex(self, path: str | os.PathLike[str] | None = None) -> str:
        """The table as LaTeX, for the packages booktabs and graphicx.

        Parameters
        ----------
        path : path, optional
            A file to write it to.

        Returns
        -------
        str
            A float with its caption. More than eight columns are set in panels.
        """
        return _written(to_latex(_as_cells(self), fit=True), path)

    def to_markdown(self, path: str | os.PathLike[str] | None = None) -> str:
        """The table as Markdown.

        Parameters
        ----------
        path : path, optional
            A file to write it to.

        Returns
        -------
        str
        """
        return _written(to_markdown(_as_cells(self)), path)

    def to_csv(self, path_or_buf: Any = None, **options: Any) -> Any:
        """The table as CSV, with one line of headings.

        Parameters
        ----------
        path_or_buf, **options
            As in :meth:`pandas.DataFrame.to_csv`.

        Returns
        -------
        str or None
            The text, unless it was written to a file.
        """
        names = [inert(": ".join(filter(None, _heading(column)))) for column in self.columns]
        models = pd.Index(list(map(inert, self.index)), name="Model", tupleize_cols=False)
        return pd.DataFrame(self.to_numpy(), models, names).to_csv(path_or_buf, **options)


def _as_cells(table: PaperTable) -> TextTable:
    """The table for the page: marks apart from the text, and units and intervals as small print."""

    def two_lines(text: str) -> str:
        value, opens, small = text.rpartition(" (")
        return f"{value}\n{small[:-1]}" if opens and small.endswith(")") else text

    marked: dict[str, set[tuple[int, int]]] = {_BEST: set(), _TIED: set()}
    rows = [[" ".join(str(model).split())] for model in table.index]
    for (r, c), cell in np.ndenumerate(table.to_numpy(dtype=str)):
        for mark, places in marked.items():
            places.update([(r, c + 1)] * (mark in cell))
        rows[r].append(two_lines(cell.replace(_BEST, "").replace(_TIED, "")))
    headings = list(map(_heading, table.columns))
    groups = ("", *(group for group, _ in headings))
    header = ["Model", *(two_lines(name) for _, name in headings)]
    best, tied = map(frozenset, marked.values())
    return TextTable(
        table.caption, header, rows, 1, best, False, tied, groups if any(groups) else ()
    )


def _may_decide(metric: str, options: Mapping[str, Any]) -> bool:
    """False if a late copy of the readings, or a shifted forecast, can be the best on it."""
    entry = _measure_named(metric)
    if entry.family == "treatment" and options.get("mode", "free") == "free":
        return False
    is_one_sided = any(part in metric for part in _ONE_SIDED)
    if metric == "clarke_ab":  # Nearly all forecasts lie there, and persistence often leads.
        return False
    is_tuned = "tune" in entry.options and options.get("tune")
    return not (entry.ignores_timing or (is_one_sided and not is_tuned))


def numbers_of(
    result: "Evaluation", metrics: _Metrics | None, horizons: Any, options: Mapping[str, Any]
) -> pd.DataFrame:
    """Each data set's scores at each horizon, by the study's own way of counting."""
    names = _default_metrics(result) if metrics is None else [e.name for e in _expand(metrics)]
    taken = {key for entry in _expand(names) for key in entry.options}
    for key in options:
        check_choice("option", key, sorted(taken))
    settings = result.settings
    given = {"protocol": result.protocol, "interval": settings["interval"]}
    given |= {"mode": settings["mode"]} if settings["mode"] != "free" else {}
    given |= ({} if result.rule is None else {"rule": result.rule}) | dict(options)
    labels, parts = _horizons(result, horizons), {}
    for dataset, part in (result.datasets or {"": result}).items():
        # The study has given the notices of its own metrics.
        with _quietly() if metrics is None else nullcontext():
            parts[dataset] = _scores(part, names, labels, given, is_default=metrics is None)
    numbers = pd.concat(parts, names=["dataset", None]).reset_index("dataset")
    if metrics is None:
        columns = numbers.groupby(["dataset", "horizon", "metric"])["estimate"]
        numbers = numbers[columns.transform("count") > 0]
    elif missing := [name for name in names if name not in set(numbers["metric"])]:
        raise InputError(f"No model has a {missing[0]} at these horizons. Leave that metric out.")
    marked = numbers["metric"].map(lambda name: _may_decide(name, given))
    for dataset, part in (result.datasets or {"": result}).items():
        if any(curve.n_episodes < _FEW_LOWS for curve in part.alarm_curves.values()):
            marked &= ~((numbers["dataset"] == dataset) & (numbers["metric"] == _LOWS))
    numbers = numbers.assign(best=numbers["best"] & marked, tied=numbers["tied"] & marked)
    return numbers.set_index(["dataset", "horizon", "metric", "model"])


def _default_metrics(result: "Evaluation") -> list[str]:
    main = list(result.comparison.runs.columns)
    chosen = [name for name in main if name not in PAPER_METRICS]
    chosen = chosen if len(chosen) <= _MOST_CHOSEN else []
    if result.setting == "ward" and (result.orders is not None or result.wound_up):
        usual = [name for name in main if name in PAPER_METRICS]
        usual = [n for n in usual if not (result.wound_up and _family(n) == "treatment")]
    elif result.settings.get("convention"):
        usual = []
    else:
        can_divide = result.forecast_table.truth.min() > 0
        usual = [name for name in _AT_HOME if can_divide or name != "mard"]
        usual += [_LOWS] * bool(result.alarm_curves)
    return list(dict.fromkeys([str(result.comparison.primary_metric), *usual, *chosen]))


def _horizons(result: "Evaluation", wanted: Any) -> list[Any]:
    minutes = horizon_minutes(result.forecast_table)
    if result.comparison.average == "window":
        if wanted is not None:
            raise InputError("These scores are of whole windows. Leave horizons out.")
        return [None]
    if wanted is None:
        few = [h for h in minutes if h == result.primary_horizon or minutes[h] in _USUAL_MINUTES]
        return sorted(minutes if len(minutes) <= _MOST_HORIZONS else few, key=minutes.__getitem__)
    return chosen_horizons(minutes, wanted)


def chosen_horizons(minutes: Mapping[Any, float], wanted: Any) -> list[Any]:
    """The labels of the horizons that a user names, in any spelling."""
    by_length, labels = {60 * length: label for label, length in minutes.items()}, []
    for each in wanted if isinstance(wanted, list | tuple) and wanted else [wanted]:
        labels.append(by_length.get(duration_or_none(each) or 0, each))
        check_choice("horizons", labels[-1], list(minutes))
    return list(dict.fromkeys(labels))


def _scores(
    result: "Evaluation",
    names: list[str],
    labels: list[Any],
    options: Mapping[str, Any],
    *,
    is_default: bool,
) -> pd.DataFrame:
    table, methods = beside_persistence(result.forecast_table), result.comparison.methods
    question = _Question(
        against=result.comparison.against,
        resample="days" if "days" in set(methods["resample"]) else "subjects",
        average=next(
            way for way in ("window", "pooled", "subject") if way in {*methods["average"]}
        ),
        random_state=result.settings["random_state"],
    )
    minutes, found = horizon_minutes(table), []
    labels = [label for label in labels if label is None or label in minutes]
    of_care = [name for name in names if _family(name) in ("decision", "alarm")]
    if errors := [name for name in names if name not in of_care]:
        at = labels if "horizon" in table.keys else [None]
        scores = _best_sets(
            _at_horizons(table, at, question),
            errors,
            at,
            question,
            options_for(table, errors, options),
        )
        found.append(scores if "horizon" in table.keys else scores.assign(horizon=labels[0]))
    # As in the rest of the result, care is judged at one horizon, and pooled.
    for label in labels if of_care else ():
        part = at_horizon(table, result.primary_horizon if label is None else label)
        seconds = 60 * next(iter(horizon_minutes(part).values()))
        taken, pooled = options_for(part, of_care, options), replace(question, average="pooled")
        suited = [e.name for e in _expand(of_care) if not e.objections(seconds, taken)]
        with suppress(InputError) if is_default else nullcontext():
            if suited := suited if labels[1:] else of_care:
                taken = options_for(part, suited, options)
                found.append(_best_sets(part, suited, [None], pooled, taken).assign(horizon=label))
    words = {h: str(h) if np.isnan(m) else f"{m:g} min" for h, m in minutes.items()}
    words |= dict.fromkeys([None, "next"], result.comparison.horizon or "")
    scores = pd.concat(found, ignore_index=True)
    of_rows = [None if pd.isna(label) else label for label in scores["horizon"]]
    order = np.lexsort(([*map(names.index, scores["metric"])], [*map(labels.index, of_rows)]))
    return scores.assign(horizon=[words[label] for label in of_rows]).iloc[order]


def _at_horizons(table: ForecastTable, labels: list[Any], question: _Question) -> ForecastTable:
    """The table's rows at these horizons, unless leaving out others would change the resamples."""
    if None in labels or question.resample == "days" or "subject" not in table.keys:
        return table
    horizons, subjects = table.keys["horizon"], table.keys["subject"].codes
    kept = horizons.labels.isin(labels)[horizons.codes]
    has_all = np.count_nonzero(np.bincount(subjects[kept])) == np.count_nonzero(
        np.bincount(subjects)
    )
    return table.select(kept) if has_all and not kept.all() else table


def formatted(
    numbers: pd.DataFrame, spread: str | None, units: str | None, scope: str
) -> PaperTable:
    """The table of these numbers. ``scope`` says, in sentences, whom they were measured on."""
    check_choice("spread", spread, ("auto", "sd", "interval", None))
    has_seeds = bool((numbers["n_seeds"] > 1).any())
    if spread == "sd" and not has_seeds:
        raise InputError(
            "No model has several seeds. Give n_seeds= or Seeds, or spread='interval'."
        )
    if spread == "auto":
        spread = "sd" if has_seeds else "interval"
    columns = {}
    for (dataset, horizon, metric), scores in numbers.groupby(level=[0, 1, 2], sort=False):
        scores, unit = scores.droplevel([0, 1, 2]), _measure_named(metric).unit
        values = scores[["estimate", "low", "high", "sd"]]
        if unit == "mg/dL":
            values, unit = values * float(from_mgdl(1, units)), _canonical(units)
        marks = scores["best"].map({True: _BEST, False: ""}) + np.where(scores["tied"], _TIED, "")
        columns[dataset, horizon, _label(metric, unit)] = _cells(values, marks, spread, unit)
    models = pd.Index(numbers.index.unique("model"), name="Model")
    table = PaperTable({key: cells.reindex(models) for key, cells in columns.items()}).fillna("–")
    table.columns.names = ["Data set", "Horizon", None]
    single = [level for level in (0, 1) if len(numbers.index.unique(level)) == 1]
    table = table.droplevel(single, axis=1) if single else table
    table.caption, table.numbers = _caption(numbers, spread, scope), numbers
    return table


def scope_of(result: "Evaluation") -> str:
    """What must go with a table wherever it is pasted."""
    split, settings, count = result.split, result.settings, result.comparison.n_subjects
    if result.datasets:
        each = (f"{p.comparison.n_subjects:,} in {name}" for name, p in result.datasets.items())
        whom = f"Subjects: {listed(each)}."
    else:
        whom = f"Tested on {count:,} subject{'s' * (count != 1)}."
    sentences = ["Simulated patients."] * result.simulated + [whom]
    sentences += [] if split is None else [split.statement]
    sentences += ["Inputs known up to the target."] * (result.inputs_until == "target")
    sentences += [f"Counted as {name} does." for name in [settings.get("convention")] if name]
    is_doubted = any(note.part == "audit" for note in result.notes if hasattr(note, "part"))
    return " ".join(sentences + ["The audit warns that results may be flattered."] * is_doubted)


def _cells(values: pd.DataFrame, marks: pd.Series, spread: str | None, unit: str) -> pd.Series:
    """One column, with three digits of its middle value, and more if they would hide too much."""
    sizes = values["estimate"].abs().replace([0, np.inf], np.nan)
    decimals = int(np.clip(2 - np.floor(np.log10(sizes.median())), 0, 4)) if sizes.count() else 0
    decimals = 1 + (99 < sizes.min() < 100) if unit == "%" else decimals
    decimals += spread == "sd" and 0 < values["sd"].max() < 2 * 10.0**-decimals

    def shown(value: float) -> str:
        return f"{value:z,.{decimals}f}".replace("-", "−").replace("inf", "∞")

    def cell(model: Any, estimate: float, low: float, high: float, sd: float) -> str:
        text = "–" if np.isnan(estimate) else shown(estimate) + marks[model]
        if spread == "interval" and not np.isnan(low):
            return f"{text} ({shown(low)}{'–' if low >= 0 else ' to '}{shown(high)})"
        return text + f" ± {shown(sd)}" * (spread == "sd" and not np.isnan(sd))

    return pd.Series([cell(*row) for row in values.itertuples()], values.index, dtype=object)


def _caption(numbers: pd.DataFrame, spread: str | None, scope: str) -> str:
    flat, (when, *others) = numbers.reset_index(), numbers.index.unique("horizon")
    ahead = " for the next reading" if when == "next reading" else f" {when} ahead" * bool(when)
    averages = flat.drop_duplicates("metric").groupby("average", sort=False)["metric"].agg(list)
    usual = averages.map(len).idxmax()
    sentences = [f"Scores{ahead * (not others)} are {_AVERAGED[usual]}."]
    sentences += [f"{_names(m)}: {_AVERAGED[way]}." for way, m in averages.drop(usual).items()]
    sentences.append(scope)
    if counts := sorted(set(flat["n_seeds"]) - {1}):
        seeds = f"{counts[0]}{f' to {counts[-1]}' * (len(counts) > 1)} seeds"
        sentences.append(f"Mean{' ± SD' * (spread == 'sd')} over {seeds}, where they differ.")
    if spread == "interval" and flat["low"].count():
        over = " or ".join(flat["resample"][flat["low"].notna()].unique())
        sentences.append(f"The 95 % intervals are over {over}.")
    if _LOWS in set(flat["metric"]):
        sentences.append("Lows warned: 15 min ahead or more, at 1 to 3 false alarms a day.")
    has_marks = flat.groupby("metric", sort=False)["best"].any()
    if has_marks.any() and not has_marks.all():
        sentences.append("Columns without marks should not be used to rank the models.")
    return " ".join(sentences)


def _label(metric: str, unit: str = "") -> str:
    words = " ".join(word.upper() if word in _CAPITALS else word for word in metric.split("_"))
    name = _NAMES.get(metric, words[0].upper() + words[1:])
    return name if name.endswith(")") or not is_unit(unit) else f"{name} ({unit})"


def _names(metrics: Iterable[str]) -> str:
    return listed(_label(metric).partition(" (")[0] for metric in metrics)


def _written(text: str, path: str | os.PathLike[str] | None) -> str:
    if path is not None:
        Path(path).write_text(text, "utf-8")
    return text


def _heading(column: Any) -> tuple[str, str]:
    """What stands above a column, and its own name."""
    *above, name = map(str, column if isinstance(column, tuple) else [column])
    return ", ".join(above), name


def _family(metric: str) -> str:
    return _measure_named(metric).family
