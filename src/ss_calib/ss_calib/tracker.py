"""Keeps the sensors' worlds together: for each link, the rotation from the sensor's world into its parent's."""

import numpy as np

from ss_calib import heading
from ss_calib.chain import Chain
from ss_calib.frames import Steps
from ss_calib.motion import moving_steps
from ss_calib.mounting import Mountings
from ss_core import rotations
from ss_core.records.base import Array

RESTING_WEIGHT = 0.05  # a held pose repeats its twist in every step, which is no new evidence


class Tracker:
    def __init__(self, chain: Chain) -> None:
        self._chain = chain
        self._belief = np.zeros(len(chain.segments), complex)

    def follow(self, steps: Steps, mountings: Mountings, settled: int | None = None) -> Array:
        """(K, S, 4) after each step; NaN where unknown.

        With `settled`, later steps inform earlier ones, and the next call goes on after that many steps.
        """
        chain = self._chain
        moving = moving_steps(steps, chain)[:, None]
        seen = heading.from_axes(steps, chain, np.where(moving[..., None], mountings.hinge, mountings.left))
        seen *= np.where(moving, 1.0, RESTING_WEIGHT)
        seen += heading.from_forces(*heading.joint_forces(steps, chain, mountings.levers_m)) * chain.jointed
        drift = heading.drift_variance(steps, chain)
        start, beliefs = self._belief, heading.filtered(seen, drift, self._belief)
        self._belief = beliefs[(settled or len(steps)) - 1]
        if settled:
            beliefs = heading.smoothed(seen, drift, start)
        return rotations.about((0, 0, 1), np.where(beliefs != 0, np.angle(beliefs), np.nan))
