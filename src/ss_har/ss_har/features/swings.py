"""Fast swings of a leg, any of which may be a kick, and the figures that tell.

A swing is described along its own axes: the segment's long axis (from gravity) and the axis it turns about. So
neither mounting nor side matters. The main cue is when the jolt comes: a ball strikes a shank that still swings
fast, the ground one that has already slowed.
"""

import math

import numpy as np

from ss_core.anatomy.body import GRAVITY
from ss_core.geometry.kernels import Vec, compiled, cross, dot, vec
from ss_core.records.base import Array
from ss_har.signals.bins import ACC, GYR, GYR_WORLD, UP, Indices

MIN_SWING_RAD_S = {"shank": 2.5, "thigh": 1.5, "any": 2.5}  # below the swing of slow walking
ALONE = 12  # a swing is the fastest within this many bins either way
BEFORE, AFTER = 150, 70  # bins that are read around a swing
EDGES = (-70, -50, -36, -26, -18, -12, -7, -3, 3, 7, 12, 18, 26, 36, 50, 70)  # bins; finest at the ball
WIDE_EDGES = (-BEFORE, -110, -75, -45, -25, -10, 5, 25, 45, AFTER)
LEG_FEATURES = 7 * (len(EDGES) - 1) + 3 * (len(WIDE_EDGES) - 1) + 5
OTHER_FEATURES = 3 * (len(WIDE_EDGES) - 1)


@compiled
def _mean(bins: Array, sensor: int, channel: int, start: int, stop: int) -> Vec:
    x = y = z = count = 0.0
    for i in range(start, stop):
        if not math.isnan(bins[i, sensor, UP]):
            x, y = x + bins[i, sensor, channel], y + bins[i, sensor, channel + 1]
            z, count = z + bins[i, sensor, channel + 2], count + 1
    return x / count, y / count, z / count


@compiled
def swing_speed(bins: Array, sensor: int, at: int) -> float:
    """rad/s about a horizontal axis over 70 ms, in which the ringing of a knocked sensor cancels."""
    x, y, _ = _mean(bins, sensor, GYR_WORLD, at - 3, at + 4)
    return math.sqrt(x * x + y * y)


@compiled
def find_swings(bins: Array, sensor: int, start: int, stop: int, slowest: float) -> Indices:
    speeds = np.empty(stop - start + 2 * ALONE)
    for i in range(len(speeds)):
        speeds[i] = swing_speed(bins, sensor, start - ALONE + i)
    found = np.empty(stop - start, np.int64)
    count = 0
    for i in range(ALONE, len(speeds) - ALONE):
        top = speeds[i] >= slowest
        for j in range(1, ALONE + 1):
            top = top and not (speeds[i - j] >= speeds[i] or speeds[i + j] > speeds[i])
        if top:
            found[count] = start - ALONE + i
            count += 1
    return found[:count]


@compiled
def jolt(bins: Array, sensor: int, channel: int, start: int, stop: int) -> tuple[float, int]:
    """The largest departure of a vector from the line through its values 20 ms either side, and its bin."""
    largest, at = 0.0, (start + stop) // 2
    for i in range(start, stop):
        size = 0.0
        for k in range(channel, channel + 3):
            size += (bins[i, sensor, k] - (bins[i - 2, sensor, k] + bins[i + 2, sensor, k]) / 2) ** 2
        if size > largest:
            largest, at = size, i
    return math.sqrt(largest), at


@compiled
def _unit(v: Vec) -> Vec:
    size = math.sqrt(dot(v, v))
    return v[0] / size, v[1] / size, v[2] / size


@compiled
def long_axis(bins: Array, sensor: int, at: int) -> Vec:
    """Up in the sensor's frame while the leg is slow, which is while it bears weight."""
    x = y = z = 0.0
    for i in range(at - BEFORE, at + AFTER, 2):
        spin = vec(bins[i, sensor, GYR:])
        weight = 1 / (4 + dot(spin, spin))
        if not math.isnan(weight + bins[i, sensor, UP]):
            x, y = x + weight * bins[i, sensor, UP], y + weight * bins[i, sensor, UP + 1]
            z += weight * bins[i, sensor, UP + 2]
    return _unit((x, y, z))


@compiled
def _context(bins: Array, sensor: int, at: int, speed: float, out: Array) -> None:
    """How a leg moves around the swing, against the swing: a stride is one of many alike, a kick stands out."""
    for b in range(len(WIDE_EDGES) - 1):
        start, stop = at + WIDE_EDGES[b], at + WIDE_EDGES[b + 1]
        fastest = total = count = 0.0
        for i in range(start + 2, stop, 4):
            now = swing_speed(bins, sensor, i)
            if not math.isnan(now):
                fastest, total, count = max(fastest, now), total + now, count + 1
        seen = 1.0 if count else math.nan
        out[3 * b] = seen * min(fastest / speed, 2.0)
        out[3 * b + 1] = math.log(total / count + 0.5)
        out[3 * b + 2] = seen * math.log(jolt(bins, sensor, ACC, start, stop)[0] + 2)


@compiled
def swing_features(bins: Array, swings: Indices, sensor: int, other: int, rate_hz: float) -> Array:
    """A row for each swing, NaN where samples are missing. `other` is the other leg's sensor, or −1."""
    out = np.empty((len(swings), LEG_FEATURES + (OTHER_FEATURES if other >= 0 else 0)))
    for row in range(len(swings)):
        at, line = swings[row], out[row]
        up = long_axis(bins, sensor, at)
        spin = _mean(bins, sensor, GYR, at - 3, at + 4)
        ahead = _unit(cross(up, spin))  # where the segment's lower end is going
        hinge = cross(ahead, up)
        speed = swing_speed(bins, sensor, at)
        k = 0
        for b in range(len(EDGES) - 1):
            start, stop = at + EDGES[b], at + EDGES[b + 1]
            gyr, acc = _mean(bins, sensor, GYR, start, stop), _mean(bins, sensor, ACC, start, stop)
            seen = math.nan if math.isnan(gyr[0]) else 1.0
            line[k] = dot(gyr, hinge) / speed
            line[k + 1] = math.sqrt(dot(gyr, up) ** 2 + dot(gyr, ahead) ** 2) / speed
            line[k + 2], line[k + 3] = math.asinh(dot(acc, up) / GRAVITY - 1), math.asinh(dot(acc, ahead) / GRAVITY)
            line[k + 4] = dot(_mean(bins, sensor, UP, start, stop), ahead)
            line[k + 5] = seen * math.log(jolt(bins, sensor, ACC, start, stop)[0] / speed + 0.2)
            line[k + 6] = seen * math.log(jolt(bins, sensor, GYR, start, stop)[0] / speed + 0.03)
            k += 7
        across = total = 1e-3  # a side-foot pass turns the leg out of the plane that it walks in
        for i in range(at - BEFORE, at - 35, 5):
            gyr = _mean(bins, sensor, GYR, i, i + 5)
            if not math.isnan(gyr[0]):
                across, total = across + dot(gyr, ahead) ** 2, total + dot(gyr, ahead) ** 2 + dot(gyr, hinge) ** 2
        line[k], line[k + 1], line[k + 2] = math.log(speed), across / (total + 5), math.log(min(rate_hz, 100.0))
        line[k + 3] = abs(_mean(bins, sensor, GYR_WORLD, at - 45, at)[2])
        line[k + 4] = abs(_mean(bins, sensor, GYR_WORLD, at + 10, at + 55)[2])
        _context(bins, sensor, at, speed, line[k + 5 :])
        if other >= 0:
            _context(bins, other, at, speed, line[LEG_FEATURES:])
    return out
