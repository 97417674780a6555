"""The output folder. Files go in all together or not at all, and never over a user's own.

A manifest in the folder holds the digest of each file that was written. A file is *ours*, and may
be replaced or removed, only while it has that digest.
"""

import hashlib
import json
import os
import re
import tempfile
from collections.abc import Collection, Iterable, Mapping
from contextlib import suppress
from pathlib import Path

from ..exceptions import InputError
from ._stored import _RESULTS_FILE, is_csv_of, read_document

MANIFEST = ".glucoeval-manifest.json"
FORMAT, FORMAT_VERSION = "glucoeval-manifest", 1
# Other commands take it as an input, so it outlives its report.
_FITTED_MODEL = "meter_model.json"
# A copy of a folder gives its files new times, in any order.
_COPY_SECONDS = 0.5

_FOR_PAPER = (
    r"tables\.(md|tex)|paper_(table|numbers)\.(md|tex|csv)|methods\.(md|tex)|references\.bib"
)
_FIGURES = r"figures/(gain|horizons|alarms|trace|error_grid|bland_altman|trade_off)\.pdf"
_OF_FORECASTS = (
    rf"{_FOR_PAPER}|(primary(_by_(horizon|subject|dataset))?|family_(ranks|correlation)|zones|flow"
    "|((further|order|decision)_)?(metrics|scores|differences)|tuned_suspend(s|_differences)"
    "|by_(horizon|glucose_range|time_of_day)|across_datasets|audit|real_origins"
    "|alarm_curves|noise_floor|subgroups|correlation(_low|_high)?|parallel_analysis|loadings"
    r"|factor_models|variance_explained)\.csv"
)
# What each command may write beside its page. A name that is missing here is as safe, but is
# refused only once the work is done.
_FILES_OF = {
    "score": _OF_FORECASTS,
    "study": rf"{_OF_FORECASTS}|(forecasts|slices|dose_response)\.csv|forecasts\.parquet",
    "benchmark": rf"{_FOR_PAPER}|(scores|by_dataset|by_subject|lows)\.csv|forecasts\.parquet",
    "meter": r"meter_model\.json|(headline|verdicts|criteria|taguchi|ls_mad(_breakouts)?|regression"
    r"|bracket_predictive_values|discrepancies|erroneous_results|bland_altman|error_(sd|model)"
    r"|validation(_summary)?|(zones|differences_by)_\w+)\.csv",
    "trial": r"(outcomes|(equal_burden_)?comparison|offline_scores|sweep|equal_burden"
    r"|metrics_against_outcomes)\.csv",
}


def _check_folder(folder: Path, command: str, inputs: Iterable[Path], *, overwrite: bool) -> None:
    """Before a command's work, refuse a folder that its report could not be written to."""
    if not (folder.is_dir() and os.access(folder, os.R_OK | os.W_OK)):
        raise InputError(f"{folder} is not a folder that can be written to. Choose another.")
    pattern = rf"report\.html|results\.json|{_FIGURES}|{_FILES_OF.get(command, '')}"
    paths = [*folder.glob("*"), *folder.glob("*/*")]
    names = [path.relative_to(folder).as_posix() for path in paths]
    names = [name for name in names if re.fullmatch(pattern, name)]
    _check_replaceable(folder, names, _our_files(folder), _identities(inputs), overwrite)


def _put_files(
    folder: Path,
    contents: Mapping[str, str | bytes],
    inputs: Iterable[Path] = (),
    *,
    overwrite: bool = False,
) -> None:
    """Put these files in the place of the earlier report. A name may start with a subfolder."""
    files = {
        name: data.encode("utf-8", "backslashreplace") if isinstance(data, str) else data
        for name, data in contents.items()
    }
    try:
        folder.mkdir(parents=True, exist_ok=True)
        ours, read = _our_files(folder), _identities(inputs)
        _check_replaceable(folder, files, ours, read, overwrite)
        kept = {
            name: digest
            for name, digest in ours.items()
            if name == _FITTED_MODEL or _identities([folder / name]) & read
        }
        digests = kept | {name: hashlib.sha256(data).hexdigest() for name, data in files.items()}
        manifest = {"format": FORMAT, "format_version": FORMAT_VERSION, "sha256": digests}
        files[MANIFEST] = json.dumps(manifest, indent=1).encode()
        # A table that only the earlier report had would pass for a part of this one.
        _swap_in(folder, files, ours.keys() - kept.keys())
    except OSError as error:
        raise InputError(f"Cannot write to {folder}: {error}. Choose another folder.") from None


def _check_replaceable(
    folder: Path, names: Iterable[str], ours: Collection[str], inputs: set[object], overwrite: bool
) -> None:
    present = sorted(name for name in names if os.path.lexists(folder / name))
    for name in present:
        if (folder / name).is_dir() or _identities([folder / name]) & inputs:
            what = "a folder" if (folder / name).is_dir() else "an input"
            raise InputError(
                f"The report would overwrite {folder / name}, which is {what}. Choose another "
                "folder for it."
            )
    if not overwrite and (theirs := [name for name in present if name not in ours]):
        raise InputError(
            f"The report would overwrite files in {folder} that glucoeval did not write, or that "
            f"were changed since: {', '.join(theirs)}. Move them or choose another folder, or "
            "give `overwrite=True` to replace them."
        )


def _identities(paths: Iterable[Path]) -> set[object]:
    """The same for every name of a file, be it a link or in other capitals."""
    stats = ((path, path.stat()) for path in paths if os.path.exists(path))
    return {(stat.st_dev, stat.st_ino) if stat.st_ino else path.resolve() for path, stat in stats}


def _our_files(folder: Path) -> dict[str, str]:
    """The digest of each file that a report wrote and that is unchanged since."""
    with suppress(
        InputError, OSError, ValueError, KeyError, TypeError, AttributeError, RecursionError
    ):
        if not (folder / MANIFEST).exists():
            return _files_of_earlier_release(folder)
        manifest = json.loads((folder / MANIFEST).read_bytes())
        if (manifest["format"], manifest["format_version"]) == (FORMAT, FORMAT_VERSION):
            listed = manifest["sha256"]
            return {n: d for n, d in _digests(folder, listed).items() if d == listed[n]}
    return {}


def _files_of_earlier_release(folder: Path) -> dict[str, str]:
    """Those wrote no manifest. But results.json lists the files, holds the tables and came last."""
    document = read_document(folder / _RESULTS_FILE)
    written = (folder / _RESULTS_FILE).stat().st_mtime + _COPY_SECONDS
    tables = {f"{name}.csv": table for name, table in document["tables"].items()}

    def is_unchanged(path: Path) -> bool:
        if path.name in tables:
            return is_csv_of(path.read_bytes(), tables[path.name])
        return path.stat().st_mtime <= written

    found = _digests(folder, [*document["files"], _RESULTS_FILE])
    return {name: digest for name, digest in found.items() if is_unchanged(folder / name)}


def _digests(folder: Path, names: Iterable[str]) -> dict[str, str]:
    """Of the names that are plain files within the folder, whatever a manifest claims."""
    digests, root = {}, folder.resolve()
    for name in names:
        path = root / name
        if path.is_file() and path.resolve() == path and path.is_relative_to(root):
            with open(path, "rb") as file:
                digests[name] = hashlib.file_digest(file, "sha256").hexdigest()
    return digests


def _swap_in(folder: Path, files: Mapping[str, bytes], stale: set[str]) -> None:
    with tempfile.TemporaryDirectory(prefix=".staging-", dir=folder) as staging:
        old = [folder / name for name in {*files, *stale} if os.path.lexists(folder / name)]
        moves = [(path, Path(staging, f"old-{n}")) for n, path in enumerate(old)]
        for n, (name, data) in enumerate(files.items()):
            Path(staging, f"new-{n}").write_bytes(data)
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            moves.append((Path(staging, f"new-{n}"), folder / name))
        begun = []
        try:
            for source, target in moves:
                begun.append((source, target))
                source.replace(target)
        except BaseException:
            for source, target in reversed(begun):
                if not os.path.lexists(source):
                    target.replace(source)
            raise
