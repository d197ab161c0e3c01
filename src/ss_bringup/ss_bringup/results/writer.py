"""Writing a finished session's result files."""

from pathlib import Path
from typing import Any

import ss_calib.results
import ss_gait.results
import ss_har.results
import ss_load.results
from ss_bringup import graph
from ss_bringup.results.folder import deliver
from ss_bringup.results.session import SpooledSession
from ss_core import __version__
from ss_core.body import ANGLE_NAMES
from ss_core.results import FORMAT_VERSION, write_json, write_series, write_table
from ss_viz.report import write_report


def write(session: SpooledSession, folder: Path, causal: bool) -> None:
    session.flush()
    _write_series(session)
    parts: dict[str, Any] = {}
    for package in (ss_calib, ss_har, ss_load, ss_gait):
        part = package.results.write_results(session)
        parts |= part | {"counts": parts.get("counts", {}) | part.get("counts", {})}
    _write_events(session)
    athlete = session.athlete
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
        "settings": {
            node.section: athlete.settings(node.section, node.settings_class()).model_dump(mode="json")
            for node in graph.PER_ATHLETE
        },
    }
    write_json(session.folder / "summary.json", summary)
    try:
        write_report(session.folder)
    finally:  # the numbers are kept, whatever becomes of the page
        deliver(session.folder, folder)


def _write_series(session: SpooledSession) -> None:
    folder, rate_hz = session.folder, session.rate_hz
    absent = [f"ankle_flexion_{side}" for side in "lr" if f"foot_{side}" not in session.segments]
    names = [*ANGLE_NAMES, *(f"{name}_velocity" for name in ANGLE_NAMES)]
    kept = [index for index, name in enumerate(names) if name.removesuffix("_velocity") not in absent]
    angles = (chunk[:, kept] for chunk in session.angles.chunks())
    write_series(folder / "joint_angles.csv", [names[index] for index in kept], rate_hz, angles)
    write_series(folder / "muscles.csv", session.muscle_columns, rate_hz, session.muscles.chunks())
    if session.orientations:
        columns = [f"{name}_q{part}" for name in session.sensors for part in "wxyz"]
        write_series(folder / "orientations.csv", columns, rate_hz, session.orientations.chunks(), decimals=6)


def _write_events(session: SpooledSession) -> None:
    events = sorted(ss_load.results.final_events(session), key=lambda event: (event.time_s, event.kind))
    rows = (
        {key: value for key, value in vars(event).items() if key != "measures"} | event.measures for event in events
    )
    write_table(session.folder / "events.csv", ["time_s", "kind", "side", "angle_deg", "start_s", "end_s"], rows)
