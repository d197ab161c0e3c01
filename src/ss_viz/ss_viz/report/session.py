"""One session's page."""

from pathlib import Path

from ss_viz.report import activity, events, fatigue, hamstrings, headline, load, method, technique, turns
from ss_viz.report.page import Page
from ss_viz.report.results import Results

SECTIONS = (
    activity.timeline,
    load.load,
    hamstrings.strain,
    events.kicks_and_jumps,
    turns.left_against_right,
    turns.track,
    fatigue.trend,
    technique.strides,
    activity.joint_angles,
    method.calibration,
)


def write_report(folder: Path) -> Path:
    """Write `report.html` into a results folder, from the files that are there."""
    results = Results(folder)
    sections = [section(results) for section in SECTIONS]
    top = results.athlete, headline.facts(results), headline.tiles(results), results.get("warnings", default=[])
    return Page("Session report", *top, sections).write(folder / "report.html")
