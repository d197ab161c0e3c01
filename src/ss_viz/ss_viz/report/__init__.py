"""Results as one self-contained page: a session's `report.html`, or several sessions side by side."""

from ss_viz.report.session import write_report

__all__ = ["write_report"]
