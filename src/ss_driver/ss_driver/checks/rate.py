"""Whether the signal bears out the sample rate.

At too low a rate the gyroscope's turns overshoot gravity's. At too high a rate the body swings faster than any can.
"""

import math

import numpy as np

from ss_core.records.base import Array
from ss_driver.checks.axes import MOVING, RATE_HZ, WINDOW_S, WINDOWS, misfit

UNIT_SLIPS = (10.0, 100.0)  # of a time column
RATE_SLIPS = (1 / 0.6, 2.0, 4.0)  # of a rate that somebody typed
MAX_WEARABLE_HZ = 2000.0
BETTER = 0.45  # at their true rate, real walks and kicks leave 1.1 times the misfit or more at any higher one
LIVELY_RAD_S = 0.7  # root mean square; a vibrating sensor turns less
FASTEST_SWING_HZ = 7.5  # a sprinter's steps come at 5 Hz


def truer_rate_hz(signals: list[tuple[Array, Array]], rate_hz: float, typed: bool) -> float | None:
    """A rate that fits the sensors far better. Each has its acc and gyr in SI units."""
    swings_hz = [swing_hz for _, gyr in signals if (swing_hz := _swing_hz(gyr, rate_hz))]
    if swings_hz and min(swings_hz) > FASTEST_SWING_HZ:
        return rate_hz / 10 ** math.ceil(math.log10(min(swings_hz) / 5))
    found: dict[float, float] = {}
    # One sensor alone would look the same with a wrong range of its gyroscope.
    for other_hz in (rate_hz * slip for slip in UNIT_SLIPS + RATE_SLIPS * (typed and len(signals) > 1)):
        gains = [
            gain for acc, gyr in signals if other_hz <= MAX_WEARABLE_HZ and (gain := _gain(acc, gyr, rate_hz, other_hz))
        ]
        found |= {other_hz: float(np.median(gains))} if gains and max(gains) < 1 else {}
    return min((other_hz for other_hz, gain in found.items() if gain < BETTER), default=None)


def _swing_hz(gyr: Array, rate_hz: float) -> float | None:
    """The frequency below which a quarter of the turning's power lies; None without lively movement."""
    gyr = np.nan_to_num(gyr)
    if gyr.var(axis=0).sum() < LIVELY_RAD_S**2:
        return None
    power = np.square(np.abs(np.fft.rfft(gyr - gyr.mean(axis=0), axis=0))).sum(axis=1).cumsum()
    return float(np.searchsorted(power, power[-1] / 4) * rate_hz / len(gyr))


def _gain(acc: Array, gyr: Array, rate_hz: float, other_hz: float) -> float | None:
    """The share of the misfit that is left at the other rate; None without enough movement."""
    factor = max(1, round(other_hz / RATE_HZ))
    size = round(WINDOW_S * other_hz / factor)
    count = len(acc) // (size * factor)
    accs, gyrs = (rows[: count * size * factor].reshape(count, size, factor, 3).mean(axis=2) for rows in (acc, gyr))
    moving = np.flatnonzero(((gyrs**2).sum(axis=2).mean(axis=1) > MOVING**2) & np.isfinite(accs).all(axis=(1, 2)))
    fits = np.array(
        [[misfit(gyrs[i], accs[i], factor / hz, True) for hz in (other_hz, rate_hz)] for i in moving[: WINDOWS[1]]]
    )
    return float(np.exp(np.log(fits[:, 0] / fits[:, 1]).mean())) if len(fits) >= WINDOWS[0] and fits.all() else None
