"""Flight from free fall: in the air, the vertical specific force is zero."""

import math
from typing import NamedTuple

import numpy as np

from ss_core.anatomy.body import GRAVITY
from ss_core.geometry.kernels import compiled
from ss_core.records.base import Array
from ss_har.signals.bins import ACC_WORLD, BIN_HZ, Indices

REACH = 100  # bins searched either way
AIRBORNE_G = 0.5  # halfway between standing and falling
SHORTEST_S, LONGEST_S = 0.1, 1.1  # a hop of 1 cm, and more than anyone jumps
FREE_G = 0.3  # the mean over a flight; a countermovement unloads less
PUSH_S, PUSH_G = 0.25, 1.1  # a take-off and a landing load the body this much, for this long


class Flight(NamedTuple):
    start: int  # bins
    stop: int
    pushed: bool  # false for a drop from a height

    @property
    def duration_s(self) -> float:
        return (self.stop - self.start) / BIN_HZ


@compiled
def _average(load: Array, start: int, stop: int) -> float:
    total = count = 0.0
    for i in range(max(start, 0), min(stop, len(load))):
        if not math.isnan(load[i]):
            total, count = total + load[i], count + 1
    return total / count


@compiled
def _falls(bins: Array, centre: int, sensors: Indices) -> Array:
    """Rows of start, stop and the mean load before, during and after.

    A fall is the stretch that sums the most below AIRBORNE_G, so a wobble in the air does not split it.
    """
    load = np.zeros(2 * REACH)
    for i in range(len(load)):
        for s in sensors:
            load[i] += bins[centre - REACH + i, s, ACC_WORLD + 2] / GRAVITY / len(sensors)
    falls = np.empty((len(load), 5))
    count = start = stop = 0
    total = best = 0.0
    push = round(PUSH_S * BIN_HZ)
    for i in range(len(load)):
        total += AIRBORNE_G - load[i]
        if total > best:
            best, stop = total, i + 1
        if not total > 0 or total < best - 6 or i == len(load) - 1:  # 6 g·bins, 0.6 m/s, are ground contact
            if stop > start > 0 and not math.isnan(load[start - 1] + load[min(stop, len(load) - 1)]):
                falls[count, 0], falls[count, 1] = centre - REACH + start, centre - REACH + stop
                falls[count, 2], falls[count, 3] = _average(load, start - push, start), _average(load, start, stop)
                falls[count, 4] = _average(load, stop, stop + push)
                count += 1
            total, best, start = 0.0, 0.0, i + 1
    return falls[:count]


def find_flights(bins: Array, centre: int, sensors: Indices) -> list[Flight]:
    """The flights within REACH bins of `centre`, from the mean of these sensors."""
    return [
        Flight(int(start), int(stop), before > PUSH_G)
        for start, stop, before, during, after in _falls(bins, centre, sensors).tolist()
        if SHORTEST_S <= (stop - start) / BIN_HZ <= LONGEST_S
        and after > PUSH_G
        and during < (FREE_G if before > PUSH_G else FREE_G / 2)
    ]


def jump_height_m(flight_s: float) -> float:
    """For a landing at the level of the take-off."""
    return GRAVITY * flight_s**2 / 8
