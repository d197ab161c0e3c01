"""How fast a swing probably was where the gyroscope clipped, from the time that it spent at its range."""

import math

from ss_core.records.base import Array
from ss_har.features.swings import swing_speed
from ss_har.signals.bins import CLIPPED

SWING = 30  # bins that a kick's forward swing lasts


def restored_swing_speed(bins: Array, sensor: int, at: int) -> float:
    """rad/s: the top of half a sine wave that stays above the measured speed for as long as the gyroscope clipped.

    The slopes either side would say more, but the ball's impact hides the later one.
    """
    clipped = int((bins[at - SWING // 2 : at + SWING // 2, sensor, CLIPPED] > 0).sum())
    return swing_speed(bins, sensor, at) / math.cos(math.pi / 2 * min(clipped, SWING - 1) / SWING)
