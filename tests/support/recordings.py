"""A swinging sensor in closed form, and ways to write and read recordings of it."""

from dataclasses import dataclass

import numpy as np
import pytest

from ss_core.errors import InputError
from ss_core.records.blocks import ImuBlock, join
from ss_driver.recordings.opening import open_recording
from ss_driver.settings.source import SourceSettings

G = 9.80665
SIGNALS = [f"{quantity}_{axis}" for quantity in ("acc", "gyr", "mag") for axis in "xyz"]


def swing(times_s):
    """acc, gyr and mag (n, 9) of a sensor that pitches ±0.5 rad and yaws steadily, with a ripple on every axis."""
    t = np.asarray(times_s, float)
    pitch, pitching, yaw = 0.5 * np.sin(4 * t + 1), 2 * np.cos(4 * t + 1), 0.7 * t

    def seen(x, y, z):
        x, y = x * np.cos(yaw) + y * np.sin(yaw), y * np.cos(yaw) - x * np.sin(yaw)
        return [x * np.cos(pitch) - z * np.sin(pitch), y, x * np.sin(pitch) + z * np.cos(pitch)]

    gyr = [-0.7 * np.sin(pitch), pitching, 0.7 * np.cos(pitch)]
    return np.column_stack([*seen(0, 0, G), *gyr, *seen(0, 20, -45)]) + 0.002 * np.sin(9 * t + 2)[:, None]


def lines_of(header, *columns, mark=","):
    rows = np.column_stack(columns)
    return [mark.join(header), *(mark.join(f"{value:.6f}" for value in row) for row in rows)]


def native(times_s, sensors=("pelvis",), values=None, time="time_s"):
    values = swing(times_s) if values is None else values
    header = [time, *(f"{sensor}_{signal}" for sensor in sensors for signal in SIGNALS[: values.shape[1]])]
    return lines_of(header, times_s, *[values] * len(sensors))


def save(path, lines, encoding="utf-8", end="\n"):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes((end.join(lines) + end).encode(encoding))
    return path


@dataclass
class Read:
    block: ImuBlock
    warnings: str

    def values(self, sensor=0):
        parts = (self.block.acc, self.block.gyr, self.block.mag)
        return np.hstack([part[:, sensor] for part in parts if len(part)])


def read(path, block_s=10.0, athlete=None, **settings):
    records = list(open_recording(path, SourceSettings(**settings), athlete).blocks(block_s))
    blocks = [record for record in records if isinstance(record, ImuBlock)]
    assert [block.first for block in blocks] == [0, *(block.end for block in blocks[:-1])]
    notices = {record.key: record for record in records if not isinstance(record, ImuBlock)}
    return Read(join(blocks), "\n".join(notice.text for notice in notices.values() if notice.level != "ok"))


def refusal(path, **settings):
    with pytest.raises(InputError) as caught:
        read(path, **settings)
    assert caught.value.file
    return str(caught.value).replace(str(path), "INPUT")
