"""Put the rows of all files together."""

import numpy as np
import pandas as pd

from ....exceptions import InputError
from ....validation import factorize
from ..._table.columns import distinct_subjects
from ..clock.zones import on_one_clock
from ..forecast_columns.headers import is_nameless
from ..forecast_columns.spreads import ColumnKey, find_spreads
from ..shared.log import Log, quoted
from ..shared.options import column_option, option
from ..shared.origin import Origin
from ..tables.vocabulary import key
from ..values.file_subjects import name_files
from .alignment import LEVELS, SAME_TRUTH
from .forecast_rows import ForecastRows
from .forecast_values import ForecastOptions


def tell_files_apart(parts: list[ForecastRows], log: Log) -> None:
    """Decide whether files are different subjects or different models."""
    for level in ("time", "horizon"):
        if len({level in part.rows for part in parts}) > 1:
            raise InputError(f"Only some files have a {level} column. Give all the same columns.")
    by_file: dict[Origin, list[ForecastRows]] = {}
    for part in parts:
        by_file.setdefault(part.origin, []).append(part)
    firsts = [of_file[0].rows for of_file in by_file.values()]
    named = [rows for rows in firsts if "subject" in rows]
    if len(named) == len(firsts):
        keys = [rows.filter([*LEVELS, "truth"]).dropna().drop_duplicates() for rows in firsts]
        everything = pd.concat([frame.astype(object) for frame in keys])
        same_targets = everything.duplicated(keep=False).mean() > 0.5
    else:
        same_targets = not named and _share_truths(firsts)
    taken = {subject for rows in named for subject in rows["subject"].unique()}
    names = name_files(list(by_file), set() if same_targets else taken, {})
    wide = [part for part in parts if "model" not in part.rows]
    generic = [part for part in wide if any(is_nameless(key.model) for key in part.values)]
    if same_targets and len({part.origin for part in generic}) > 1:
        log.remark("The files forecast the same targets, so each is a model named after its file.")
        for part in generic:
            part.values = {
                ColumnKey(names[part.origin] if is_nameless(model) else model, which): column
                for (model, which), column in part.values.items()
            }
    for part in parts:
        if not same_targets and "subject" not in part.rows:
            part.rows["subject"] = names[part.origin]


def _share_truths(frames: list[pd.DataFrame]) -> bool:
    """Whether files without a subject column have the same truths, as no two people have."""
    first, *others = frames
    if "time" not in first:
        truth = first["truth"].to_numpy()
        return all(
            len(rows) == len(truth)
            and np.allclose(rows["truth"], truth, 0, SAME_TRUTH, equal_nan=True)
            for rows in others
        )
    seen = set(zip(first["time"], first["truth"].round(1), strict=True))
    return all(
        np.mean([pair in seen for pair in zip(rows["time"], rows["truth"].round(1), strict=True)])
        > 0.5
        for rows in others
    )


def stack(
    parts: list[ForecastRows], forecast_options: ForecastOptions, log: Log
) -> tuple[pd.DataFrame, dict[ColumnKey, pd.Series]]:
    """All rows in one frame, and each model's values by position in it."""
    frames, pieces, start = [], dict[ColumnKey, list[pd.Series]](), 0
    spreads = _spreads_among_labels(parts, forecast_options)
    for part in parts:
        # A row without one of these has been reported.
        usable = part.rows.filter([*LEVELS, "model"]).notna().all(axis=1).to_numpy()
        rows = part.rows[usable].copy()
        positions = np.arange(start, start + len(rows))
        start += len(rows)
        for name, column in part.values.items():
            by_position = pd.Series(column.to_numpy()[usable], index=positions)
            if "model" not in rows:
                pieces.setdefault(name, []).append(by_position)
                continue
            for label, values in by_position.groupby(rows["model"].to_numpy(), sort=False):
                whose = ColumnKey(str(label), name.part)
                whose = spreads.get(str(label), whose) if name.part is None else whose
                pieces.setdefault(whose, []).append(values)
        if "model" not in rows:
            rows["model"] = "\n".join(sorted({name.model for name in part.values}))
        frames.append(rows)
    if not start:
        raise log.refusal("No row can be used.")
    if on_one_clock(frames, log) is not None:
        log.remark(
            "No one time zone fits all rows, so some times of day are not the local ones. To judge "
            "the night, score each zone's subjects apart."
        )
    rows = pd.concat([frame for frame in frames if not frame.empty])
    if "row_id" in rows and rows["row_id"].isna().any():
        rows = rows.drop(columns="row_id")
    if "subject" in rows:
        rows["subject"] = rows["subject"].astype(str)
    if "dataset" in rows:
        _tell_datasets_apart(rows, log)
    return rows, {name: pd.concat(of_model) for name, of_model in pieces.items()}


def _tell_datasets_apart(rows: pd.DataFrame, log: Log) -> None:
    """Rename the subjects if one id occurs in two data sets, since those are two people."""
    if rows["dataset"].isna().any():
        raise InputError(
            "Only some files have a column for the data set. Give all the same columns."
        )
    dataset = factorize("dataset", rows["dataset"], len(rows))
    if "subject" not in rows:
        if len(dataset.labels) > 1:
            rows["subject"] = rows["dataset"]
        return
    given = factorize("subject", rows["subject"], len(rows))
    if (subject := distinct_subjects(given, dataset)) is not given:
        rows["subject"] = subject.at(slice(None)).array
        log.remark(
            f"Some ids occur in several data sets, so they were read as different people: "
            f"{len(subject.labels):,} in all, named like {subject.labels[0]!r}. If they are the "
            f"same people, give {column_option('dataset', None)}."
        )


def _spreads_among_labels(
    parts: list[ForecastRows], forecast_options: ForecastOptions
) -> dict[str, ColumnKey]:
    """The labels in a long table's column of models that name a statistic, as "ridge-lo-90"."""
    long = [part.rows["model"].dropna() for part in parts if "model" in part.rows]
    labels = list(dict.fromkeys(label for column in long for label in column.unique()))
    listed = forecast_options.models or ()
    return find_spreads(
        [name for name in labels if name not in listed], labels, forecast_options.level
    )


def select(
    rows: pd.DataFrame, values: dict[ColumnKey, pd.Series], wanted: list[str]
) -> tuple[pd.DataFrame, dict[ColumnKey, pd.Series]]:
    models = list(dict.fromkeys(name.model for name in values))
    chosen: dict[ColumnKey, pd.Series] = {}
    for name in wanted:
        fits = [name] if name in models else [m for m in models if key(m) == key(name)]
        if len(fits) != 1:
            raise InputError(
                f"{option('models', [name])} is not in the input. Its models are "
                f"{quoted(models, 30)}."
            )
        chosen |= {whose: column for whose, column in values.items() if whose.model == fits[0]}
    used = np.unique(np.concatenate([column.index for column in chosen.values()]))
    moved = {
        name: column.set_axis(np.searchsorted(used, column.index))
        for name, column in chosen.items()
    }
    return rows.iloc[used].copy(), moved
