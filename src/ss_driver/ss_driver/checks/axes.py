"""Whether a sensor's gyroscope, accelerometer and magnetometer agree on their axes.

Carried along by the gyroscope, the magnetic field stands still, and the acceleration adds up to a steady velocity.
Each signed order of the axes is tried on the first seconds of movement; one that fits far better shows a fault.
"""

import math
from itertools import permutations, product
from typing import Any

import numpy as np

from ss_core.anatomy.body import GRAVITY
from ss_core.geometry.kernels import compiled, multiply, rotate
from ss_core.records.base import Array
from ss_core.records.blocks import ImuBlock, join

WINDOW_S = 2.0  # two strides; short enough that the gyroscope's bias does not count
RATE_HZ = 50.0
MOVING = 0.5  # rad/s, as a window's root mean square
WINDOWS = (3, 12)  # the fewest to judge by, and the most that are taken
PATIENCE_S = 600.0  # a sensor that has not moved by then is not checked
GRAVITY_SLACK = 0.5  # m/s² by which an uncalibrated accelerometer is off
BETTER = 0.3  # another order must leave less than this share of the misfit
FAR_BETTER = 0.1  # for the gyroscope: a swinging shank mimics tilt, and real ones have reached 0.2

_ORDERS = np.array(
    [
        np.eye(3)[list(order)] * np.array(signs)[:, None]
        for order in permutations(range(3))
        for signs in product((1, -1), repeat=3)
    ]
)
_TURNS = _ORDERS.swapaxes(1, 2)


@compiled
def misfit(gyr: Any, vector: Any, increment_s: float, integrate: bool) -> float:
    """The scatter of the vector in a fixed frame; with `integrate`, of its integral about a straight line.

    That line must rise as gravity does: a swinging shank can mimic the opposite tilt, but not at the right slope.
    """
    n = len(gyr)
    q = (1.0, 0.0, 0.0, 0.0)
    fixed = np.empty((n, 3))
    for i in range(n):
        x, y, z = gyr[i, 0] * increment_s / 4, gyr[i, 1] * increment_s / 4, gyr[i, 2] * increment_s / 4
        size = 1 / math.sqrt(1 + x * x + y * y + z * z)
        half_increment = (size, x * size, y * size, z * size)
        q = multiply(q, half_increment)
        fixed[i, 0], fixed[i, 1], fixed[i, 2] = rotate(q, (vector[i, 0], vector[i, 1], vector[i, 2]))
        q = multiply(q, half_increment)
    scatter = lift = 0.0
    for axis in range(3):
        mean = total = squares = level = 0.0
        for i in range(n):
            mean += fixed[i, axis] / n
        for i in range(n):
            level = fixed[i, axis] - mean + (level if integrate else 0.0)
            total, squares = total + level, squares + level * level
        scatter, lift = scatter + squares - total * total / n, lift + mean * mean
    off = max(abs(math.sqrt(lift) - GRAVITY) - GRAVITY_SLACK, 0.0) if integrate else 0.0
    return scatter + off * off * n**3 / 12


def _spelt(order: Array) -> str:
    return "'" + ",".join("-" * int(row.sum() < 0) + "xyz"[np.abs(row).argmax()] for row in order) + "'"


class Agreement:
    def __init__(self, count: int, rate_hz: float) -> None:
        self._factor = max(1, round(rate_hz / RATE_HZ))
        self._size = self._factor * math.ceil(WINDOW_S * rate_hz / self._factor)
        self._increment_s = self._factor / rate_hz
        self._patience = PATIENCE_S * rate_hz
        self._held: list[ImuBlock] = []
        self._windows = np.zeros((count, 2), int)  # of gyroscope and of magnetometer
        self._misfits = np.zeros((count, 2, len(_ORDERS) + 1))  # the last is for the opposite sense of turning
        self.findings = [""] * count
        self._done = False

    def push(self, block: ImuBlock) -> None:
        if self._done:
            return
        self._held.append(block)
        if block.end - self._held[0].first < self._size:
            return
        whole = join(self._held)
        end = len(whole) - len(whole) % self._size
        self._held = [whole.part(end, len(whole))]
        for start in range(0, end, self._size):
            self._weigh(whole.part(start, start + self._size))
        self._done = block.end > self._patience or self._windows[:, 0].min() >= WINDOWS[1]

    def _weigh(self, window: ImuBlock) -> None:
        count = len(window.sensors)
        acc, gyr, mag = (
            rows.reshape(-1, self._factor, count, 3).mean(axis=1) for rows in (window.acc, window.gyr, window.mag)
        )
        moving = (gyr**2).sum(axis=2).mean(axis=0) > MOVING**2
        for s in np.flatnonzero(moving & ~window.flags.any(axis=0) & (self._windows[:, 0] < WINDOWS[1])):
            own_acc, own_gyr = acc[:, s].copy(), gyr[:, s].copy()
            fits = [[misfit(turned, own_acc, self._increment_s, True) for turned in (*own_gyr @ _TURNS, -own_gyr)]]
            if len(mag) and np.isfinite(field := mag[:, s].copy()).all():
                fits.append([misfit(own_gyr, turned, self._increment_s, False) for turned in field @ _TURNS])
                fits[1].append(misfit(-own_gyr, field, self._increment_s, False))
            for kind, misfits in enumerate(np.array(fits)):
                if misfits.min() > 0:  # each window has the same say, however violent it is
                    self._misfits[s, kind] += np.log(misfits / misfits[0])
                    self._windows[s, kind] += 1
            self.findings[s] = self._finding(int(s))

    def _finding(self, index: int) -> str:
        windows = self._windows[index][:, None]
        acc, mag = np.where(windows >= WINDOWS[0], np.exp(self._misfits[index] / np.maximum(windows, 1)), 1.0)
        if acc[-1] < BETTER or (mag[-1] < BETTER and acc[-1] < 1 and mag[-1] <= mag.min()):
            return "the gyroscope turns against the other signals, as with left-handed axes; " + (
                "flip one axis of all three under source.axes, such as 'x,y,-z'"
            )
        for misfits, better, quantity, cause in (
            (acc[:-1], FAR_BETTER, "gyr", "the gyroscope's axes disagree with the accelerometer's"),
            (mag[:-1], BETTER, "mag", "the magnetometer's axes disagree with the gyroscope's, or it is disturbed"),
        ):
            if misfits.min() < better:
                # A field and its opposite fit alike, and so may two orders of a gyroscope in simple motion.
                orders = sorted(_ORDERS[misfits <= misfits.min() * 1.1], key=np.sum, reverse=True)[:2]
                return f"{cause}; under source.axes.{quantity}, {' or '.join(map(_spelt, orders))} would fit better"
        return ""
