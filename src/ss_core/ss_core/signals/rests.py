"""The moments in which a sensor rests, and the gyroscope offset that they prove."""

import math
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from ss_core.geometry import kernels as k
from ss_core.records.base import Array
from ss_core.records.blocks import ImuBlock

WINDOW_S, WINDOW_SAMPLES = 0.25, 6  # the shortest standing that calibrates
REST_RAD_S, REST_SHARE = math.radians(2.5), 0.025  # spread of the angular velocity, and of the force as a share of it
SWEPT_SHARE = 0.5  # of the tilt that the gyroscope reads: with more of it in the accelerometer, the tilt is real
ENOUGH_RESTS = 24  # windows; more would change nothing
# The orientation filter learns up to 2°/s itself. One window can hold a slow movement, so it must show far more.
SMALLEST_OFFSET_RAD_S, ONE_WINDOW_RAD_S = math.radians(2.0), math.radians(9.0)
LARGEST_OFFSET_RAD_S = math.radians(25)  # on one axis; data sheets allow 20°/s
CLEARLY = 3.0  # the offset against its scatter between windows
PLUMB = math.cos(math.radians(5))  # an offset along gravity may be a turntable


@k.compiled
def _rests(acc: Any, gyr: Any, first: int, size: int, rate_hz: float, sums: Any, found: Any) -> int:
    """Fill `found` with the row after each resting window, its sensor, and its mean acc and gyr."""
    count = 0
    for i in range(len(acc)):
        phase = (first + i) % size
        for s in range(len(sums)):
            for axis in range(3):
                sums[s, axis] += acc[i, s, axis] / size
                sums[s, 3 + axis] += gyr[i, s, axis] / size
                sums[s, 6 + axis] += acc[i, s, axis] * (phase - (size - 1) / 2)
                sums[s, 9] += acc[i, s, axis] ** 2 / size
                sums[s, 10] += gyr[i, s, axis] ** 2 / size
        if phase < size - 1:
            continue
        before, present = count, 0
        for s in range(len(sums)):
            force, turning, drift = k.vec(sums[s]), k.vec(sums[s, 3:]), k.vec(sums[s, 6:])
            # Had it really turned as it reads, gravity would have drifted through its frame by `swept`.
            swept = k.cross(force, turning)
            along = k.dot(drift, swept) * 12 * rate_hz / (size**3 - size) / k.dot(swept, swept)
            slow = k.dot(turning, turning) < SMALLEST_OFFSET_RAD_S**2
            steady = sums[s, 9] < (1 + REST_SHARE**2) * k.dot(force, force)
            restless = sums[s, 10] - k.dot(turning, turning) > REST_RAD_S**2 or (abs(along) > SWEPT_SHARE and not slow)
            present += math.isfinite(sums[s, 9])
            if (
                steady
                and not restless
                and not max(abs(turning[0]), abs(turning[1]), abs(turning[2])) > LARGEST_OFFSET_RAD_S
            ):
                found[count, 0], found[count, 1] = i + 1, s
                for column in range(6):
                    found[count, 2 + column] = sums[s, column]
                count += 1
            for column in range(sums.shape[1]):
                sums[s, column] = 0.0
        if 2 * (count - before) <= present:  # one limb's pause in a movement is no rest
            count = before
    return count


class Rests:
    def __init__(self, wanted: Iterable[bool], rate_hz: float) -> None:
        self.wanted = np.array(list(wanted), bool)
        self._size = max(round(WINDOW_S * rate_hz), WINDOW_SAMPLES)
        self._sums, self._open = np.zeros((len(self.wanted), 11)), bool(self.wanted.any())
        self.seen: list[list[Array]] = [[] for _ in self.wanted]

    def push(self, block: ImuBlock) -> Iterator[tuple[int, int, Array]]:
        """For each new rest: the row after it, its sensor, and that sensor's rests so far as rows of acc and gyr."""
        if not self._open:
            return
        found = np.empty(((len(block) // self._size + 2) * len(self.wanted), 8))
        acc, gyr = np.ascontiguousarray(block.acc), np.ascontiguousarray(block.gyr)
        for rest in found[: _rests(acc, gyr, block.first, self._size, float(block.rate_hz), self._sums, found)]:
            if self.wanted[sensor := int(rest[1])]:
                self.seen[sensor].append(rest[2:].copy())
                self.wanted[sensor] = len(self.seen[sensor]) < ENOUGH_RESTS
                self._open = bool(self.wanted.any())
                yield int(rest[0]), sensor, np.array(self.seen[sensor])


def gyr_offset(rests: Array) -> Array:
    """Zeros unless it is proven, and too large for the orientation filter to learn."""
    least = SMALLEST_OFFSET_RAD_S + ONE_WINDOW_RAD_S / len(rests)
    if not np.abs(rests[:, 3:]).sum(axis=1).max() > least:
        return np.zeros(3)
    offset = np.median(rests[:, 3:], axis=0)
    size, scatter = np.linalg.norm(offset), np.median(np.linalg.norm(rests[:, 3:] - offset, axis=1))
    plumb = abs(offset @ rests[-1, :3]) > PLUMB * size * np.linalg.norm(rests[-1, :3])
    return offset if size > max(least, CLEARLY * scatter) and not plumb else np.zeros(3)


def offset_finding(offset: Array) -> str:
    reading = ", ".join(f"{value:.0f}" for value in np.degrees(offset).round() + 0.0)
    return (
        f"at rest its gyroscope reads {reading} °/s, and that offset is subtracted. "
        "'shorts calibrate-sensors' measures it once and for all"
    )
