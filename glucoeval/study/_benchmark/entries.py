"""The suite's rows, and forecasts of them as files: exported, read back and saved."""

import io
import json
import os
import re
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy.stats import spearmanr

from ..._typing import Floats
from ...data import _read_entry_tables
from ...datasets import _SUITE, _describe, _load_suite_set, _SuiteSet
from ...exceptions import InputError, _warn
from ...units import _looks_like_mmol
from ...validation import check_choice

KEYS = ["dataset", "subject", "origin", "horizon"]
_SAVED_FILE = "forecasts.parquet"
FORMAT, FORMAT_VERSION = "glucoeval-benchmark", 1
_UNKNOWN: dict[str, Any] = {"source": "a file", "is_fixed": False, "probe": None, "pretrained": ()}
_INSTRUCTIONS = """\
The benchmark {suite} (fingerprint {fingerprint})

1. For each data set, fit a model on its train.csv, and on nothing else of these data sets.
2. For each row of origins.csv, forecast the subject's glucose at target_time, in mg/dL. Use only
   that subject's rows of records.csv up to and including the origin. Later ones are the answers.
3. Fill the column forecast, and keep dataset, subject, origin and horizon. You may add the columns
   model (by default, the file's name), seed, and alarm (a score for lows; lower is more urgent).
4. Score it with: glucoeval benchmark --forecasts FILE{flags}

The licences ask you to cite:
{citations}
"""


class Entry(NamedTuple):
    """One model's forecasts of all rows, and what is known of how they came about."""

    runs: Floats  # (seeds, 2, rows): the point forecasts, and the scores that alarms watch
    source: str  # the estimator, or "a file"
    is_fixed: bool = False  # known to be the same whatever the seed
    probe: str | None = None  # how it answered to altered later rows, if that was tried
    pretrained: tuple[str, ...] = ()

    @property
    def is_from_file(self) -> bool:
        return self.source == _UNKNOWN["source"]


def chosen_datasets(datasets: str | Iterable[str] | None, argument: str = "dataset") -> list[str]:
    """In the suite's order."""
    if datasets is None:
        return list(_SUITE.members)
    names = [datasets] if isinstance(datasets, str) else list(datasets)
    for name in names or [None]:  # type: ignore[list-item]
        check_choice(argument, name, list(_SUITE.members))
    return [name for name in _SUITE.members if name in names]


def citations(datasets: Sequence[str]) -> tuple[str, ...]:
    described = list(map(_describe, datasets))
    sources = dict.fromkeys(each.source.citation for each in described if each.source.citation)
    return (*(f"{each.title} ({each.licence}): {each.citation}" for each in described), *sources)


def tested_rows(part: _SuiteSet) -> pd.DataFrame:
    """The rows to forecast, horizon after horizon."""
    frames = []
    for minutes in _SUITE.horizons:
        rows = part.rows(minutes)
        origins = part.readings.iloc[rows.origins[rows.is_test]].reset_index(drop=True)
        targets = part.readings.iloc[rows.targets[rows.is_test]].reset_index(drop=True)
        columns = {"dataset": part.name, "subject": origins["subject"], "origin": origins["time"]}
        columns |= {"horizon": minutes, "target_time": targets["time"]}
        columns |= {"seen": origins["subject"].map(part.subjects["seen"])}
        frames.append(
            pd.DataFrame(columns | {"baseline": origins.glucose, "truth": targets.glucose})
        )
    return pd.concat(frames, ignore_index=True)


def export_benchmark(
    folder: str | os.PathLike[str],
    *,
    datasets: str | Iterable[str] | None = None,
    overwrite: bool = False,
) -> Path:
    """Write the benchmark as CSV files, for a forecaster in any language.

    Each data set gets a folder with ``train.csv``, to fit on, and ``records.csv``, which may be
    read up to each origin. ``origins.csv`` has a row for each forecast, and ``README.txt`` has the
    rules. Fill the column ``forecast``, and give that file to :func:`run_benchmark`.

    Parameters
    ----------
    folder : path
    datasets : list of str, optional
        By default all six.
    overwrite : bool, default=False
        Whether to replace files of those names that hold something else.

    Returns
    -------
    Path
        That of ``origins.csv``.

    Examples
    --------
    >>> export_benchmark("suite", datasets=["hall"]).name  # doctest: +SKIP
    'origins.csv'
    """
    names, texts, origins = chosen_datasets(datasets), {}, []
    for part in map(_load_suite_set, names):
        texts[f"{part.name}/train.csv"] = _as_csv(part.training_records)
        texts[f"{part.name}/records.csv"] = _as_csv(part.records)
        origins.append(tested_rows(part)[[*KEYS, "target_time"]].assign(forecast=np.nan))
    texts["origins.csv"] = _as_csv(pd.concat(origins))
    texts["README.txt"] = _INSTRUCTIONS.format(
        suite=_SUITE.name,
        fingerprint=_SUITE.fingerprint,
        flags=f" --dataset {','.join(names)}" * (len(names) < len(_SUITE.members)),
        citations="\n".join(citations(names)),
    )
    files = {Path(folder) / name: text.encode() for name, text in texts.items()}
    try:
        for path, content in files.items():
            if not overwrite and os.path.lexists(path) and path.read_bytes() != content:
                raise InputError(
                    f"The export would overwrite {path}. Move it or choose another folder, or give "
                    "`overwrite=True`."
                )
        for path, content in files.items():
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(content)
    except OSError as error:
        raise InputError(f"Cannot write to {folder}: {error}. Choose another folder.") from None
    return Path(folder) / "origins.csv"


def _as_csv(table: pd.DataFrame) -> str:
    return table.to_csv(index=False, lineterminator="\n")


def as_parquet(rows: pd.DataFrame, entries: Mapping[str, Entry]) -> bytes:
    """The file that :func:`read_files` reads back with nothing lost."""
    keys = rows[KEYS].astype({"dataset": "category", "subject": "category"})
    table = pd.concat(
        keys.assign(model=str(name), seed=seed, forecast=point, alarm=alarm)
        for name, entry in entries.items()
        for seed, (point, alarm) in enumerate(entry.runs)
    )
    facts = {str(name): entry._replace(runs=None)._asdict() for name, entry in entries.items()}  # type: ignore[arg-type]
    table.attrs = {"format": FORMAT, "format_version": FORMAT_VERSION, "suite": _SUITE.name}
    table.attrs["models"] = json.loads(json.dumps(facts))
    buffer = io.BytesIO()
    table.to_parquet(buffer, index=False)
    return buffer.getvalue()


def read_files(sources: Sequence[Any]) -> dict[str, tuple[pd.DataFrame, dict[str, Any]]]:
    """Each model's rows, and what was saved about it. A mark in any of its files is kept."""
    found: dict[str, tuple[pd.DataFrame, dict[str, Any]]] = {}
    for source in sources:
        is_folder = isinstance(source, str | os.PathLike) and Path(source, _SAVED_FILE).is_file()
        for table in _read_entry_tables(Path(source, _SAVED_FILE) if is_folder else source):
            saved, table.attrs = _saved_facts(table.attrs), {}
            for name in table["model"].unique():
                given, facts = table[table["model"] == name], saved.get(name, _UNKNOWN)
                if name in found:
                    before, known = found[name]
                    given = pd.concat([before, given])
                    marks: dict[str, Any] = {
                        "pretrained": (*known["pretrained"], *facts["pretrained"])
                    }
                    if "peeks" in (known["probe"], facts["probe"]):
                        marks["probe"] = "peeks"
                    facts = (known if known == facts else _UNKNOWN) | marks
                found[name] = given, facts
    return found


def as_entry(name: str, given: pd.DataFrame, facts: Mapping[str, Any], rows: pd.DataFrame) -> Entry:
    """One model's forecasts of ``rows``. It is refused if it lacks any."""
    # The other data sets of the suite are those that the user chose to leave out.
    left_out = _SUITE.members.keys() - set(rows["dataset"].unique())
    by_seed = given.groupby("seed", sort=False)
    runs = [
        _in_order(
            run[~run["dataset"].isin(left_out)],
            rows,
            f"{name!r}" + f" (seed {seed})" * (by_seed.ngroups > 1),
        )
        for seed, run in by_seed
    ]
    return Entry(np.array(runs), **facts)


def _saved_facts(attrs: Mapping[Any, Any]) -> dict[str, dict[str, Any]]:
    if attrs.get("format") != FORMAT:
        return {}
    if (attrs.get("format_version"), attrs.get("suite")) != (FORMAT_VERSION, _SUITE.name):
        raise InputError("These forecasts were saved by a later glucoeval. Upgrade glucoeval.")
    try:
        return {
            name: {key: facts[key] for key in ("source", "is_fixed", "probe")}
            | {"pretrained": tuple(facts["pretrained"])}
            for name, facts in attrs["models"].items()
        }
    except (KeyError, TypeError, AttributeError):
        raise InputError("The saved forecasts are damaged. Run the benchmark again.") from None


def _index(table: pd.DataFrame) -> pd.MultiIndex:
    codes, labels = pd.factorize(table["subject"])
    # R and spreadsheets write subject 001 as 1.
    labels = np.array([re.sub(r"^0+(?=\d+$)", "", label) for label in labels], dtype=object)
    origins = table["origin"].dt.as_unit("us")
    return pd.MultiIndex.from_arrays(
        [table["dataset"].astype(object), labels[codes], origins, table["horizon"].astype(float)]
    )


def _in_order(run: pd.DataFrame, rows: pd.DataFrame, who: str) -> Floats:
    def example(table: pd.DataFrame, is_faulty: Any) -> str:
        dataset, subject, origin, horizon = table[KEYS].iloc[np.argmax(is_faulty)]
        return f"{dataset}, subject {subject}, origin {origin}, horizon {horizon:g}"

    index, wanted = _index(run), _index(rows)
    if (twice := index.duplicated()).any():
        raise InputError(
            f"{who} has {twice.sum():,} row(s) twice, such as {example(run, twice)}. Give each "
            "once, or tell them apart by a column model or seed. A name is one model in all files."
        )
    values = run[["forecast", "alarm"]].set_axis(index).reindex(wanted)
    point, alarm = values.to_numpy(np.float64).T
    if (lacking := ~np.isfinite(point)).any():
        has_all = ~pd.Series(lacking).groupby(wanted.get_level_values(0), sort=False).any()
        whole = list(has_all.index[has_all])
        raise InputError(
            f"{who} has no forecast for {lacking.sum():,} of {len(wanted):,} rows, such as "
            f"{example(rows, lacking)}. Scores compare only on the same rows, so forecast every "
            "row of the export, at both horizons. A model in several files needs a column model."
            + f" For a partial run, give `datasets={whole}`."
            * bool(whole)
        )
    if _looks_like_mmol(len(point), point.max()):
        raise InputError(f"The forecasts of {who} are too small for mg/dL. Multiply mmol/L by 18.")
    if (lacking := ~np.isfinite(alarm)).any() and not lacking.all():
        raise InputError(
            f"{who} has no alarm score for {lacking.sum():,} rows, such as "
            f"{example(rows, lacking)}. Give one for every row, or for none."
        )
    if not lacking.all() and np.ptp(alarm) and np.ptp(point) and spearmanr(alarm, point)[0] < -0.1:
        raise InputError(
            f"The alarm score of {who} rises as its forecast falls, but a lower score must be more "
            "urgent. If it is the chance of a low, give it a minus sign."
        )
    if n_extra := len(run) - len(wanted):
        text = f"{n_extra:,} row(s) of {who} are not the suite's, and are not scored."
        _warn(text, "rows_not_in_suite", count=n_extra)
    return np.array([point, point if lacking.all() else alarm])
