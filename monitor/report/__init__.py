"""A storm's report: one printable page that says how rare it was, and where."""

from monitor.report.folder import report
from monitor.report.page import render_report

__all__ = ["render_report", "report"]
