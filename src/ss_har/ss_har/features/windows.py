"""What 2 s of movement look like, in figures that no mounting, heading or mirroring changes.

Everything comes from tracks at 25 Hz, so a fast device shows the model no more than a slow one. Missing samples
are left out of each statistic. Sizes enter as logarithms with a floor above any sensor's noise.
"""

import math
from functools import cache
from itertools import groupby

import numpy as np

from ss_core.anatomy.body import GRAVITY
from ss_core.geometry.kernels import compiled
from ss_core.records.base import Array
from ss_har.signals.bins import ACC_WORLD, GYR, GYR_WORLD, UP, Indices
from ss_har.signals.views import View

POOL = 4  # bins in a sample of a track
LENGTH = 50
AHEAD = POOL * LENGTH // 2

# Rows of a sensor's tracks. Accelerations are in g without gravity, rates in rad/s.
SPIN, ALONG, LIFT, TURN, YAW, POSE, PUSH, SWING, LEAN = 0, 3, 5, 6, 8, 9, 12, 13, 14
TRACKS = 15
SENSOR_FEATURES, PAIR_FEATURES = 68, 10


@compiled
def _fill_tracks(bins: Array, centre: int, sensor: int, tracks: Array) -> None:
    for i in range(LENGTH):
        start = centre - AHEAD + POOL * i
        for k in range(3):
            spin = acc = turn = pose = 0.0
            for j in range(start, start + POOL):
                spin += bins[j, sensor, GYR + k]
                acc += bins[j, sensor, ACC_WORLD + k]
                turn += bins[j, sensor, GYR_WORLD + k]
                pose += bins[j, sensor, UP + k]
            tracks[SPIN + k, i], tracks[ALONG + k, i] = spin / POOL, acc / POOL / GRAVITY
            tracks[TURN + k, i], tracks[POSE + k, i] = turn / POOL, pose / POOL
        tracks[LIFT, i] -= 1.0
        tracks[PUSH, i] = math.sqrt(tracks[ALONG, i] ** 2 + tracks[ALONG + 1, i] ** 2)
        tracks[SWING, i] = math.sqrt(tracks[TURN, i] ** 2 + tracks[TURN + 1, i] ** 2)
        tracks[LEAN, i] = 0.0
    for k in range(3):
        usual = _moments(tracks[POSE + k])[0]
        for i in range(LENGTH):
            tracks[LEAN, i] += (tracks[POSE + k, i] - usual) ** 2
    for i in range(LENGTH):
        tracks[LEAN, i] = math.sqrt(tracks[LEAN, i])


@compiled
def _moments(values: Array) -> tuple[float, float, float, float, float]:
    """Mean, standard deviation, lowest, highest and third central moment; NaN without any value."""
    count = first = second = third = 0.0
    low, high = math.inf, -math.inf
    for value in values:
        if not math.isnan(value):
            count, first, second, third = count + 1, first + value, second + value**2, third + value**3
            low, high = min(low, value), max(high, value)
    if count == 0:
        return math.nan, math.nan, math.nan, math.nan, math.nan
    mean = first / count
    variance = max(second / count - mean**2, 0.0)
    return mean, math.sqrt(variance), low, high, third / count - 3 * mean * variance - mean**3


@compiled
def _likeness(a: Array, b: Array, row: int, rows: int, start: int, stop: int, lag: int, floor: float) -> float:
    """The correlation of some rows of two sensors' tracks, `lag` samples apart. It fades below a size of `floor`."""
    shared = spread = 0.0
    for k in range(row, row + rows):
        count = sum_a = sum_b = products = squares = 0.0
        for i in range(start, stop - lag):
            x, y = a[k, i], b[k, i + lag]
            if not math.isnan(x + y):
                count, sum_a, sum_b = count + 1, sum_a + x, sum_b + y
                products, squares = products + x * y, squares + x * x + y * y
        if count:
            shared += 2 * (products - sum_a * sum_b / count) / count
            spread += (squares - (sum_a**2 + sum_b**2) / count) / count
    return shared / (spread + 2 * floor**2)


@compiled
def _sensor_features(tracks: Array, out: Array) -> None:
    at = 0
    for start, stop in ((0, LENGTH), (15, 35)):  # all of it, and the middle 0.8 s
        _, spread, low, high, third = _moments(tracks[LIFT, start:stop])
        out[at], out[at + 1], out[at + 2] = math.log(spread + 0.02), low, math.log(abs(high) + 0.05)
        out[at + 3] = third / (spread + 0.05) ** 3
        at += 4
        for row, floor in ((PUSH, 0.04), (SWING, 0.1), (LEAN, 0.03)):
            mean, _, low, high, _ = _moments(tracks[row, start:stop])
            out[at], out[at + 1], out[at + 2] = math.log(mean + floor), math.log(high + floor), low / (mean + floor)
            at += 3
        mean, spread, _, _, _ = _moments(tracks[YAW, start:stop])
        out[at], out[at + 1] = math.log(abs(mean) + 0.3), math.log(spread + 0.1)
        # The mean horizontal acceleration is the change of velocity that marks a cut.
        x, y = _moments(tracks[ALONG, start:stop])[0], _moments(tracks[ALONG + 1, start:stop])[0]
        out[at + 2] = math.log(math.sqrt(x * x + y * y) + 0.15)
        at += 3
    for k in range(16):  # so does an empty middle
        if math.isnan(out[16 + k]):
            out[16 + k] = out[k]
    for start in (20, 10, 30, 0, 40):  # the course over time; an empty stretch counts as the whole
        mean, spread, _, _, _ = _moments(tracks[LIFT, start : start + 10])
        out[at], out[at + 1] = mean, math.log(spread + 0.02)
        out[at + 2] = math.log(_moments(tracks[SWING, start : start + 10])[0] + 0.1)
        if math.isnan(mean):
            out[at], out[at + 1], out[at + 2] = 0.0, out[0], out[7]
        at += 3
    for lag in (1, 2, 4, 6, 8, 10, 13, 16):  # the rhythm of steps
        out[at] = _likeness(tracks, tracks, LIFT, 1, 0, LENGTH, lag, 0.03)
        at += 1
    for lag in (1, 3, 5, 7, 9, 12, 15, 19):  # the rhythm of strides
        out[at] = _likeness(tracks, tracks, SPIN, 3, 0, LENGTH, lag, 0.1)
        at += 1
    for lag in (5, 9, 14):
        out[at] = _likeness(tracks, tracks, POSE, 3, 0, LENGTH, lag, 0.03)
        at += 1
    fall = longest = light = count = 0.0
    for value in tracks[LIFT, 10:40]:
        if not math.isnan(value):
            fall = max(0.0, fall - 0.5 - value)
            longest, light, count = max(longest, fall), light + (value < -0.6), count + 1
    out[at], out[at + 1] = math.log(longest + 0.5), light / max(count, 1.0)


@compiled
def _features(bins: Array, centres: Indices, sensors: Indices, paired: Indices, size: int) -> Array:
    out = np.empty((len(centres), size))
    one, two, other = np.empty((TRACKS, LENGTH)), np.empty((TRACKS, LENGTH)), np.empty(SENSOR_FEATURES)
    for row in range(len(centres)):
        at = s = 0
        for pair in paired:
            _fill_tracks(bins, centres[row], sensors[s], one)
            _sensor_features(one, out[row, at:])
            if pair:  # the mean of both legs, and whether they move together
                _fill_tracks(bins, centres[row], sensors[s + 1], two)
                _sensor_features(two, other)
                for k in range(SENSOR_FEATURES):
                    out[row, at + k] = (out[row, at + k] + other[k]) / 2
                for start, stop in ((0, LENGTH), (15, 35)):
                    for track, floor in ((LIFT, 0.03), (PUSH, 0.03), (SWING, 0.1), (LEAN, 0.03), (YAW, 0.1)):
                        out[row, at + SENSOR_FEATURES] = _likeness(one, two, track, 1, start, stop, 0, floor)
                        at += 1
            at, s = at + SENSOR_FEATURES, s + 1 + pair
        for k in range(size):
            if not math.isfinite(out[row, k]):
                out[row, k] = 0.0
    return out


@cache
def _layout(view: View) -> tuple[Indices, int]:
    paired = np.array([len(list(same)) - 1 for _, same in groupby(view)], np.int64)
    return paired, SENSOR_FEATURES * len(paired) + PAIR_FEATURES * int(paired.sum())


def window_features(bins: Array, centres: Indices, view: View, sensors: tuple[int, ...]) -> Array:
    return _features(bins, centres, np.array(sensors, np.int64), *_layout(view))
