"""One session's page."""

from pathlib import Path

from ss_viz.report import activity, method, technique
from ss_viz.report.page import Page
from ss_viz.report.results import Results

SECTIONS = (activity.timeline, technique.strides, activity.joint_angles, method.calibration)


def write_report(folder: Path) -> Path:
    """Write `report.html` into a results folder, from the files that are there."""
    results = Results(folder)
    sections = [section(results) for section in SECTIONS]
    page = Page("Session report", results.athlete, [], [], results.get("warnings", default=[]), sections)
    return page.write(folder / "report.html")
