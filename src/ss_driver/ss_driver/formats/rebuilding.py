"""A sensor's own signals, from the orientation and the acceleration without gravity that a maker's filter gave."""

import numpy as np

from ss_core.anatomy.body import GRAVITY
from ss_core.geometry.rotations import inverse, multiply, rotate
from ss_core.records.base import Array

REBUILT = (
    "it holds only orientations and free acceleration, so the sensor's own signals are rebuilt from those and carry "
    "the maker's filtering; export acceleration and angular velocity where you can"
)
LOST_PERIODS = 1.5  # across a lost sample, the turn between two says little of either


def rebuilt(times_s: Array, q_world_sensor: Array, free_acc: Array) -> dict[str, Array]:
    """`free_acc` is in the world's axes, as Xsens and Movella give it."""
    with np.errstate(all="ignore"):
        q = q_world_sensor / np.linalg.norm(q_world_sensor, axis=1, keepdims=True)
        turns, steps_s = multiply(inverse(q[:-1]), q[1:]), np.diff(times_s)
        turns *= np.where(turns[:, :1] < 0, -1, 1)
        angles = 2 * np.arctan2(np.linalg.norm(turns[:, 1:], axis=1), turns[:, 0])
        period_s = np.nanmedian(steps_s)
        gyr = 2 * turns[:, 1:] / np.sinc(angles / (2 * np.pi))[:, None] / period_s
    gyr[steps_s > LOST_PERIODS * period_s] = np.nan
    return {"acc": rotate(inverse(q), free_acc + np.array([0, 0, GRAVITY])), "gyr": np.vstack([gyr[:1], gyr])}
