"""A kick needs more than a network's word: the swing must stand out among the strides, or have struck something."""

import math

from ss_core.geometry.kernels import compiled
from ss_core.records.base import Array
from ss_har.features.swings import AFTER, BEFORE, jolt, swing_speed
from ss_har.signals.bins import ACC

OWN_SWING = 40  # bins: the backswing, and the follow-through
BALL = (-4, 6)  # bins around the fastest swing. The ground comes later, once the shank has slowed
STANDS_OUT = 1.3  # times the fastest swing around it
BRISK_RAD_S = (3.5, 7.5)  # of a thigh and of a shank: beyond walking
TOUCHED, STRUCK = 0.7, 1.2  # m/s² of jolt for each rad/s of the swing; a walker's leg has up to 0.6
STRUCK_HARDER = 2.0  # times the jolt in the swing before
SURE = 0.97  # a shot after a fast run-up need not stand out; the networks are this sure of hardly anything else


@compiled
def _fastest(bins: Array, sensor: int, start: int, stop: int) -> tuple[float, int]:
    best, where = 0.0, start
    for at in range(start, stop, 2):
        if swing_speed(bins, sensor, at) > best:
            best, where = swing_speed(bins, sensor, at), at
    return best, where


@compiled
def evidence(bins: Array, at: int, sensor: int, other: int) -> tuple[float, float, float]:
    """The swing's speed against the fastest around it; its jolt against its speed, and against the last swing's."""
    speed = swing_speed(bins, sensor, at)
    usual, before = _fastest(bins, sensor, at - BEFORE - OWN_SWING, at - OWN_SWING)
    if other >= 0:
        usual = max(usual, _fastest(bins, other, at - BEFORE, at + AFTER - 4)[0])
    struck = jolt(bins, sensor, ACC, at + BALL[0], at + BALL[1])[0]
    earlier = jolt(bins, sensor, ACC, before + BALL[0], before + BALL[1])[0]
    return speed / max(usual, 1e-9), struck / speed, struck / max(earlier, 1e-9) if math.isfinite(earlier) else math.inf


def is_proven(bins: Array, at: int, sensor: int, other: int, feels_ball: bool, confidence: float) -> bool:
    faster, struck, harder = evidence(bins, at, sensor, other)
    if swing_speed(bins, sensor, at) < BRISK_RAD_S[feels_ball] and not (feels_ball and struck > TOUCHED):
        faster = 0.0  # the first step from standing stands out too
    return confidence >= SURE or faster > STANDS_OUT or (feels_ball and struck > STRUCK and harder > STRUCK_HARDER)
