"""Writing a finished session's result files."""

from pathlib import Path
from typing import Any

from ss_bringup import graph
from ss_bringup.results.folder import deliver
from ss_bringup.results.periods import write_periods
from ss_bringup.results.provenance import provenance
from ss_bringup.results.session import SpooledSession
from ss_bringup.results.trust import write_quality
from ss_core import __version__
from ss_core.anatomy.body import ANGLE_NAMES
from ss_core.records.activity import Event
from ss_core.records.mark import Mark
from ss_core.results import FORMAT_VERSION, write_json, write_series, write_table
from ss_viz.report import write_report


def write(session: SpooledSession, folder: Path, causal: bool) -> None:
    session.flush()
    angles = _write_series(session)
    parts: dict[str, Any] = {}
    writers = [node.results_module() for node in graph.STAGES if node.stage_class().FILES]
    for writer in sorted(writers, key=lambda writer: getattr(writer, "LAST", False)):
        part = writer.write_results(session)
        parts |= part | {"counts": parts.get("counts", {}) | part.get("counts", {})}
    for table, spool in session.series:
        parts |= table.totals(spool.chunks(), session.rate_hz) if hasattr(table, "totals") else {}
    _write_events(session, writers)
    marks = [(mark.time_s, mark.name) for mark in session.records(Mark)]
    parts |= write_periods(session, session.settings.periods, marks, writers) | write_quality(session, angles)
    athlete = session.athlete
    settings = {node.section: athlete.settings(node.section, node.settings_class()) for node in graph.PER_ATHLETE}
    with_paths = {section: values.model_dump() for section, values in settings.items()}
    summary = {
        "format_version": FORMAT_VERSION,
        "version": __version__,
        "athlete": athlete.name,
        "height_m": athlete.height_m,
        "duration_s": session.duration_s,
        "rate_hz": session.rate_hz,
        "causal": causal,
        "sensors": {name: segment or None for name, segment in zip(session.sensors, session.segments, strict=True)},
        **parts,
        "warnings": session.warnings(),
        "notes": session.notes,
        "settings": {section: values.model_dump(mode="json") for section, values in settings.items()},
        "provenance": provenance(athlete.file, with_paths, session.inputs),
    }
    write_json(session.folder / "summary.json", summary)
    try:
        write_report(session.folder)
    finally:  # the numbers are kept, whatever becomes of the page
        deliver(session.folder, folder)


def write_live(session: SpooledSession, folder: Path, sent_s: float) -> None:
    """`sent_s` is how much data the driver has sent, as far as that is known."""
    session.flush()
    if session.duration_s:
        if (lost_s := sent_s - session.duration_s) > 1 / session.rate_hz:
            session.warn(f"The last {lost_s:.2f} s never reached the results. Analyze the bag to get them back.")
        write(session, folder, causal=True)


def _write_series(session: SpooledSession) -> list[str]:
    """Give the angles that have a column."""
    folder, rate_hz = session.folder, session.rate_hz
    absent = [f"ankle_flexion_{side}" for side in "lr" if f"foot_{side}" not in session.segments]
    names = [*ANGLE_NAMES, *(f"{name}_velocity" for name in ANGLE_NAMES)]
    kept = [index for index, name in enumerate(names) if name.removesuffix("_velocity") not in absent]
    angles = (chunk[:, kept] for chunk in session.angles.chunks())
    write_series(folder / "joint_angles.csv", [names[index] for index in kept], rate_hz, angles)
    for table, spool in session.series:
        write_series(folder / table.FILE, table.columns, rate_hz, spool.chunks())
    if session.orientations:
        columns = [f"{name}_q{part}" for name in session.sensors for part in "wxyz"]
        write_series(folder / "orientations.csv", columns, rate_hz, session.orientations.chunks(), decimals=6)
    return [name for name in ANGLE_NAMES if name not in absent]


def _write_events(session: SpooledSession, writers: list[Any]) -> None:
    events = list(session.records(Event))
    for writer in writers:
        if hasattr(writer, "final_events"):
            events = writer.final_events(session, events)
    events.sort(key=lambda event: (event.time_s, event.kind))
    rows = (
        {key: value for key, value in vars(event).items() if key != "measures"} | event.measures for event in events
    )
    write_table(session.folder / "events.csv", ["time_s", "kind", "side", "angle_deg", "start_s", "end_s"], rows)
