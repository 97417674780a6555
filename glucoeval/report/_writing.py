"""A report's files."""

import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from .._docs import with_shared_parameters
from ..exceptions import InputError
from ._content import Summary
from ._folder import _put_files
from ._html import render, render_report
from ._kinds import _summarise, kind_of
from ._stored import _RESULTS_FILE, to_csv, to_json

PAGE = "report.html"


@with_shared_parameters(render_report)
def write_report(
    result: Any,
    folder: str | os.PathLike[str],
    *,
    units: str | None = None,
    settings: Mapping[str, Any] | None = None,
    distributions: bool = False,
    overwrite: bool = False,
) -> Path:
    """Write ``report.html``, a CSV file per table, ``results.json`` and PDF ``figures``.

    Forecasts add what a paper needs: ``paper_table`` and ``methods`` as LaTeX and Markdown, and
    ``references.bib``. A study adds its ``forecasts.csv``, and a meter its ``meter_model.json``.
    An earlier report in the folder is replaced only once the new one is complete.

    Parameters
    ----------
    result : Evaluation, Benchmark, Trial or MeterAssessment
    folder : path
    units, settings
        As in :func:`render_report`.
    distributions : bool
        Also write ``forecasts.parquet``, with the forecast distributions, which can be large.
    overwrite : bool
        Also replace files of these names that no report wrote, or that were changed since.
        Without it, such a file raises :class:`~glucoeval.InputError`, and nothing is written.

    Returns
    -------
    Path
        That of the page.

    Examples
    --------
    >>> from tempfile import TemporaryDirectory
    >>> from glucoeval import assess_meter
    >>> with TemporaryDirectory() as folder:
    ...     write_report(assess_meter([60, 100, 150], [66, 110, 165]), folder).name
    'report.html'
    """
    summary = _summarise(result, units, settings)
    return _write_files(
        result, summary, Path(folder), units, distributions=distributions, overwrite=overwrite
    )


def _write_files(
    result: Any,
    summary: Summary,
    folder: Path,
    units: str | None,
    inputs: Iterable[Path] = (),
    *,
    distributions: bool = False,
    overwrite: bool = False,
) -> Path:
    kind = kind_of(result)
    contents: dict[str, str | bytes] = {f"{n}.csv": to_csv(t) for n, t in summary.tables.items()}
    page, figures = render(result, summary, units, figures=True)
    contents |= {PAGE: page, **figures, **kind.files(result)}
    if distributions:
        if not hasattr(kind, "with_distributions"):
            raise InputError(f"A {type(result).__name__} has no forecast distributions to write.")
        contents["forecasts.parquet"] = kind.with_distributions(result)
    contents[_RESULTS_FILE] = to_json(summary, sorted(contents))
    _put_files(folder, contents, inputs, overwrite=overwrite)
    return folder / PAGE
