"""How the sensors sit on their segments."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from transforms3d.quaternions import mat2quat

from ss_calib.evidence.kinematic_chain import Chain
from ss_calib.evidence.vectors import cross
from ss_core.records.base import Array


@dataclass(frozen=True)
class Mountings:
    """One entry a sensor, in its frame. The axes of a sensor that is not calibrated are zero."""

    up: Array  # (S, 3) the segment's z
    left: Array  # (S, 3) the segment's y: the player's left in standing
    hinge: Array  # (S, 3) the axis that the segment swings about; toeing out turns it from `left`
    twist_rad: Array  # (S,) how far the parent's hinge is turned from this one, on average in movement
    levers_m: Array  # (S, 2, 3) the joint above the segment, from the parent's sensor and from its own
    quality: Array  # (S,) 0 to 1; NaN where the method gives none
    evidence: dict[str, Array] = field(default_factory=dict)  # (S,) each: what the quality rests on

    @staticmethod
    def plain(chain: Chain, up: Array, left: Array) -> "Mountings":
        """From the two axes alone, with the joints where they usually are."""
        count = len(up)
        return Mountings(up, left, left, np.zeros(count), chain.usual_levers_m(up), np.full(count, np.nan))

    @staticmethod
    def none(chain: Chain) -> "Mountings":
        return Mountings.plain(chain, *np.zeros((2, len(chain.segments), 3)))

    @property
    def known(self) -> Any:
        return self.left.any(axis=1)

    def q_segment_sensor(self) -> Array:
        """(S, 4); NaN where unknown."""
        result = np.full((len(self.up), 4), np.nan)
        matrices = np.stack([cross(self.left, self.up), self.left, self.up], axis=1)
        for sensor in np.flatnonzero(self.known):
            result[sensor] = mat2quat(matrices[sensor])
        return result
