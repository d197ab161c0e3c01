"""Samples at any rate as ticks of about 100 Hz, in each sensor's own world."""

import math
from typing import Any

import numpy as np

from ss_core.anatomy.body import GRAVITY, SEGMENTS
from ss_core.geometry import kernels as k
from ss_core.records.base import Array

TICK_HZ = 100.0
# Where each quantity starts in a segment's row. FORCE and SPIN are means in the sensor's world; the others are of
# the tick's last sample. ALONG is the force along its own slow mean, which needs no gyroscope.
GRAVITY_S = 3.0  # the memory of that mean. The sums keep it where a row has Q_SENSOR.
FORCE, SPIN, ALONG, Q_SENSOR, Q_SEGMENT, WIDTH = 0, 3, 6, 7, 11, 15
PELVIS, TRUNK, THIGH, SHANK, FOOT = (
    SEGMENTS.index(name) for name in ("pelvis", "trunk", "thigh_l", "shank_l", "foot_l")
)


def samples_a_tick(rate_hz: float) -> int:
    return max(1, math.floor(rate_hz / TICK_HZ))


@k.compiled
def ticks_of(
    acc: Array,
    gyr: Array,
    q_sensor: Array,
    q_segment: Array,
    sensor_on: Any,
    first: int,
    rate_hz: float,
    size: int,
    sums: Array,
) -> Array:
    """(ticks, SEGMENTS, WIDTH) that end in these samples; NaN for what is not measured."""
    ticks = np.full(((first + len(acc)) // size - first // size, len(sensor_on), WIDTH), np.nan)
    done, lead_s = 0, 0.5 / rate_hz
    for i in range(len(acc)):
        ends = (first + i + 1) % size == 0
        for segment, s in enumerate(sensor_on):
            if s < 0:
                continue
            q, spin, force = k.quat(q_sensor[i, s]), k.vec(gyr[i, s]), k.vec(acc[i, s])
            if math.isnan(spin[0]):
                for axis in range(3 * math.isfinite(force[0])):
                    sums[segment, Q_SENSOR + axis] += (force[axis] - sums[segment, Q_SENSOR + axis]) / (
                        GRAVITY_S * rate_hz
                    )
                up = k.vec(sums[segment, Q_SENSOR:])
                sums[segment, ALONG] += k.dot(force, up) / math.sqrt(k.dot(up, up)) / size
            # The filter's orientation is half a sample ahead of the force.
            late = k.cross(spin, force)
            force = k.rotate(q, (force[0] - lead_s * late[0], force[1] - lead_s * late[1], force[2] - lead_s * late[2]))
            spin = k.rotate(q, spin)
            for axis in range(3):
                sums[segment, FORCE + axis] += force[axis] / size
                sums[segment, SPIN + axis] += spin[axis] / size
            if ends:
                for column in range(Q_SENSOR):
                    ticks[done, segment, column], sums[segment, column] = sums[segment, column], 0.0
                for part in range(4):
                    ticks[done, segment, Q_SENSOR + part] = q[part]
                    ticks[done, segment, Q_SEGMENT + part] = q_segment[i, segment, part]
        done += ends
    return ticks


@k.compiled
def lift(row: Array) -> float:
    """The upward specific force in g."""
    return (row[ALONG] if math.isnan(row[FORCE + 2]) else row[FORCE + 2]) / GRAVITY


@k.compiled
def share(tick_s: float, time_constant_s: float) -> float:
    """Of a new value in a first-order low-pass."""
    return tick_s / (tick_s + time_constant_s)
