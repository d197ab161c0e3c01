"""Movella DOT's most used modes, which store an orientation and free acceleration in place of the raw signals."""

import numpy as np

from ss_core.geometry.rotations import about, multiply
from ss_core.tables.table import Table
from ss_driver.formats.arrays import timed_stream
from ss_driver.formats.rebuilding import REBUILT, rebuilt
from ss_driver.formats.vendors import Format
from ss_driver.samples.streams import Stream, TimeColumn
from ss_driver.settings.source import SourceSettings

CLOCK = "SampleTimeFine"
FREE = [f"FreeAcc_{axis}" for axis in "XYZ"]
ORIENTATIONS = [f"Quat_{axis}" for axis in "WXYZ"], [f"Euler_{axis}" for axis in "XYZ"]


def filtered_stream(table: Table, known: Format, sensor: str, settings: SourceSettings) -> Stream | None:
    """None for any other table."""
    turned = next((names for names in ORIENTATIONS if {CLOCK, *FREE, *names} <= set(table.names)), None)
    if not turned or CLOCK not in known.clocks or "Acc_X" in table.names:
        return None
    rows = np.concatenate([*table.chunks([table.require(name) for name in (CLOCK, *FREE, *turned)])])
    rows, (tick_s, wrap) = rows[np.isfinite(rows[:, 0])], known.clocks[CLOCK]
    if len(rows) < 2:
        return None
    q = rows[:, 4:]
    if len(turned) == 3:  # roll, pitch and yaw about the earth's axes, in this order
        roll, pitch, yaw = (about(axis, angle) for axis, angle in zip(np.eye(3), np.radians(q.T), strict=True))
        q = multiply(yaw, multiply(pitch, roll))
    stream = timed_stream(
        table.path, known.name, sensor, rows[:, 0], rebuilt(rows[:, 0] * tick_s, q, rows[:, 1:4]), settings
    )
    stream.times, stream.remarks = [TimeColumn(CLOCK, 0, tick_s, wrap, certain=True)], lambda: [REBUILT]
    return stream
