"""What all windows so far say together.

One person's strides resemble each other, so a hundred of them are hardly better evidence than ten. Log-odds are
therefore averaged, not summed, and the average is shrunk while there are few.
"""

import numpy as np
from numpy.typing import NDArray

from ss_calib.assignment.networks import BODY, KINDS, LIMBS, Reading
from ss_core.records.base import Array

DOUBT = 2.0  # windows that say nothing, counted with the rest
DOUBT_OF_KIND = 0.3  # the same for the kinds, which are probabilities


class _Mean:
    def __init__(self, *shape: int) -> None:
        self._sum, self.weight = np.zeros(shape), np.zeros(shape)

    def add(self, odds: Array, weight: Array) -> None:
        self._sum += weight * odds
        self.weight += weight

    @property
    def odds(self) -> Array:
        return self._sum / (self.weight + DOUBT)


class Evidence:
    def __init__(self, count: int) -> None:
        self.windows = 0.0  # of walking or running
        self._kinds = np.zeros((count, len(KINDS)))
        self._present = np.zeros(count)
        self.trunk, self.same_leg = _Mean(count), _Mean(count, count)
        self.left_by_limb, self.left_by_body = _Mean(count), _Mean(count)

    def add(self, reading: Reading, present: NDArray[np.bool_]) -> None:
        """`present` tells which sensors delivered the whole window."""
        limb, body = reading.kinds[:, :LIMBS].sum(axis=1), reading.kinds[:, BODY]
        gait = np.sort(limb)[-2:].mean()  # one swinging sensor is not yet gait
        self.windows += gait
        self._kinds += gait * present[:, None] * reading.kinds
        self._present += gait * present
        self.trunk.add(reading.trunk, gait * body)
        self.same_leg.add(reading.same_leg, gait * np.outer(limb, limb))
        self.left_by_limb.add(reading.left_by_limb, gait * limb)
        self.left_by_body.add(reading.left_by_body, gait * limb * body.max())

    @property
    def kinds(self) -> Array:
        """(S, KINDS): the share of the gait in which each sensor moved like each kind."""
        return self._kinds / (self._present[:, None] + DOUBT_OF_KIND)
