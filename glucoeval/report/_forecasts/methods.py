"""The paragraph of methods. Every sentence comes from what the result holds."""

from collections.abc import Iterator

import pandas as pd

from ..._wording import counted, listed
from ...analysis import _metric_words
from ...metrics import PAPER_METRICS, get_metric
from ...study import Evaluation, PaperTable
from .._paper import Sentence, of_seeds, of_software
from .audit import audit_warnings
from .tables import AVERAGED, ahead, horizon_name

_MOST_HORIZONS = 3


def methods(result: Evaluation, paper: PaperTable) -> Iterator[Sentence]:
    comparison, table = result.comparison, result.forecast_table
    whom = counted(comparison.n_subjects, "simulated subject" if result.simulated else "subject")
    if result.datasets:
        each = [
            f"{part.comparison.n_subjects:,} in {name}" for name, part in result.datasets.items()
        ]
        whom += f" ({listed(each)})"
    same = "the same " * (len(result.forecasts) > 1)
    rows = counted(comparison.n_rows, "forecast")
    yield Sentence(f"We scored {listed(result.forecasts)} on {same}{rows} of {whom}")
    if result.failures:
        yield Sentence(f"We left out {listed(result.failures)}, which failed")
    if result.flow is not None:
        yield from _rows(result, result.flow["count"])
    if convention := result.settings.get("convention"):
        yield Sentence(f"Scores were counted as {convention} does, but not with its split")
    yield from _training(result)
    fixed = ["persistence", *result.settings.get("deterministic", ())]
    if result.split is not None:
        fixed += [name for name, how in result.split.fitting.items() if how == "zero-shot"]
    varied = [name for name in table.models if name in table.seeds or name not in fixed]
    yield from of_seeds(
        {name: len(table.seeds[name]) if name in table.seeds else 1 for name in varied}
    )
    yield from _metrics(result, paper.numbers.index.unique("metric"))
    yield from _tests(result, set(paper.numbers["resample"]))
    if result.audit is not None:
        outcome = "gave no warning"
        if codes := dict.fromkeys(note.code.replace("_", " ") for note in audit_warnings(result)):
            outcome = f"warned that results may be flattered ({listed(codes)}) [say what was done]"
        yield Sentence(f"An automatic audit for leaks and interpolated readings {outcome}")
        if result.audit.not_run:
            yield Sentence(
                f"These of its checks could not run in full: {listed(result.audit.not_run)}"
            )
    yield of_software(result.settings["versions"])


def _rows(result: Evaluation, flow: pd.Series) -> Iterator[Sentence]:
    horizons = list(flow.index.unique("horizon"))
    parts = {f"At {horizon_name(h).replace('min', ' min')}, of": flow[h] for h in horizons}
    if not 1 < len(horizons) <= _MOST_HORIZONS:
        opening = f"Over {len(horizons)} horizons, of" if horizons[1:] else "Of"
        parts = {opening: flow.groupby("rows", sort=False).sum()}
    for opening, counts in parts.items():
        read = counted(counts["read"], "reading" if result.kind == "study" else "row")
        reasons = [f"{why}: {n:,}" for why, n in counts.drop(["read", "scored"]).items()]
        lost = f"{counts['read'] - counts['scored']:,} went unscored ({'; '.join(reasons)})"
        yield Sentence(f"{opening} {read}, {lost if reasons else 'all were scored'}")


def _training(result: Evaluation) -> Iterator[Sentence]:
    if (split := result.split) is None:
        yield Sentence("The forecasts were made elsewhere [say how the models were trained]")
    else:
        yield Sentence(split.statement.removesuffix("."))
        if split.seen and {"fitted", "per subject"} & set(split.fitting.values()):
            seen = f"{len(split.seen):,} of the {len(split.seen) + len(split.unseen):,}"
            yield Sentence(f"Training included other readings of {seen} tested subjects")
    if result.inputs_until == "target":
        yield Sentence("The models knew the food and insulin given up to each target")


def _metrics(result: Evaluation, names: pd.Index) -> Iterator[Sentence]:
    comparison = result.comparison
    primary = _metric_words(str(comparison.primary_metric))
    how = f"{ahead(comparison)}, {AVERAGED[comparison.average]}"
    yield Sentence(f"The primary metric was the {primary}{how}")
    if comparison.against == "persistence":
        yield Sentence("The reference was persistence, which repeats the last reading")
    elif len(comparison.primary):
        yield Sentence(f"The reference was {comparison.against}")
    if result.datasets:
        yield Sentence("The table scores each data set apart")
    if set(names) & set(PAPER_METRICS[1:]):
        yield Sentence(
            "The clinical metrics follow a reconstruction of those of Hripcsak and Albers",
            ("hripcsak2022",),
        )
    if any(get_metric(name).family == "treatment" for name in names):
        replay = f"the insulin protocol {result.protocol.name} in {result.settings['mode']} mode"
        yield Sentence(f"Treatment metrics replay {replay}, and glucose does not respond to it")
    if any("parkes" in name for name in names):
        yield Sentence("Parkes zones are those for type 1 diabetes", ("parkes2000",))
    if any(name.startswith("clarke") for name in names):
        yield Sentence("Zones are those of the Clarke error grid", ("clarke1987",))
    if "mean_timely_recall" in names:
        yield Sentence(
            "Warnings of lows are the share of episodes (15 minutes or more below 70 mg/dL) that "
            "an alarm preceded by at least 15 minutes, averaged over cutoffs that give 1, 2 and 3 "
            "false alarms a day on the test data"
        )


def _tests(result: Evaluation, in_table: set[str]) -> Iterator[Sentence]:
    comparison = result.comparison
    if not comparison.by_horizon["low"].count():
        yield Sentence("The data allowed no intervals or tests")
        return
    units = "blocks of days within subjects" if comparison.resample == "days" else "subjects"
    yield Sentence(f"The 95 % interval of each score is from 2,000 bootstrap resamples of {units}")
    if comparison.resample == "days":
        yield Sentence("The results therefore hold for these people, and not for new ones")
    elif "days" in in_table:
        yield Sentence("Where a data set has few subjects, the table resamples its days instead")
    if not (n_tests := comparison.primary["p_value"].count()):
        return
    test = f"Each model was tested against the reference by a paired permutation test over {units}"
    if n_tests > 1:
        yield Sentence(f"{test}, with Holm's correction for {n_tests} tests", ("holm1979",))
    else:
        yield Sentence(test)
    marks = "The models marked as not different from the best"
    if result.forecast_table.seeds:
        yield Sentence(f"{marks} come from Holm's tests of all pairs", ("holm1979",))
    else:
        yield Sentence(f"{marks} form a model confidence set", ("hansen2011",))
    yield Sentence("There is no correction across the table's columns")
