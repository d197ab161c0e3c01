"""Whether the signal bears out the sample rate. At a wrong one, the gyroscope's turns do not match gravity's."""

import numpy as np

from ss_core.records.base import Array
from ss_driver.checks.axes import MOVING, RATE_HZ, WINDOW_S, WINDOWS, misfit

UNIT_SLIPS = (1e-3, 1e-2, 0.1, 10.0, 100.0, 1e3)  # of a time column
RATE_SLIPS = (0.25, 0.5, 0.6, 1 / 0.6, 2.0, 4.0)  # of a rate that somebody typed
WEARABLE_HZ = (10.0, 2000.0)
FAR_BETTER = 0.1


def truer_rate_hz(signals: list[tuple[Array, Array]], rate_hz: float, typed: bool) -> float | None:
    """A rate at which every sensor that moves fits far better. Each has its acc and gyr in SI units."""
    found = {}
    for other_hz in (rate_hz * slip for slip in UNIT_SLIPS + RATE_SLIPS * typed):
        if WEARABLE_HZ[0] <= other_hz <= WEARABLE_HZ[1]:
            gains = [gain for acc, gyr in signals if (gain := _gain(acc, gyr, rate_hz, other_hz)) is not None]
            found |= {other_hz: max(gains)} if gains else {}
    best_hz = min(found, key=found.__getitem__, default=None)
    return best_hz if best_hz and found[best_hz] < FAR_BETTER else None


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
