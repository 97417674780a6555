"""Reports: one self-contained HTML page, with its tables as CSV and a versioned JSON."""

from ._html import render_report
from ._stored import StoredResults, load_results
from ._writing import write_report

__all__ = ["StoredResults", "load_results", "render_report", "write_report"]
