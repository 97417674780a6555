"""Reports: one self-contained HTML page, with its tables as CSV and a versioned JSON."""

from ._html import render_report
from ._stored import StoredResults, load_results
from ._writing import write_report

# isort: split
# Internal: for sister packages only.
from ._folder import _check_folder as _check_folder
from ._forecasts.audit import _real_origins_table as _real_origins_table
from ._kinds import _summarise as _summarise
from ._kinds import _terminal_tables as _terminal_tables
from ._stored import _RESULTS_FILE as _RESULTS_FILE
from ._writing import _write_files as _write_files

__all__ = ["StoredResults", "load_results", "render_report", "write_report"]
