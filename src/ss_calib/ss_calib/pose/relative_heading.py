"""Keeps the sensors' worlds together, so that joint angles do not drift."""

import numpy as np

from ss_calib.evidence import joint_constraint
from ss_calib.evidence.epochs import Epochs
from ss_calib.evidence.information_filter import Beliefs, Track, direction
from ss_calib.evidence.kinematic_chain import Chain
from ss_calib.evidence.motion import moving_epochs
from ss_calib.evidence.mountings import Mountings
from ss_core.records.base import Array

POSSIBLE_TWIST_RAD = np.radians(30)  # forces that would twist a joint farther count less, and at twice this nothing
RESTING_WEIGHT = 0.05  # a held pose repeats its twist in every epoch, which is no new evidence
COMPASS_RAD = 0.5  # the weight of one epoch's compass headings, whose errors last for many epochs
COMPASS_MEMORY_S = 30.0  # of movement, over which the compass is compared with the joints
COMPASS_PROOF_S = 5.0
COMPASS_AGREEMENT = np.cos(np.radians(10))


class Tracker:
    def __init__(self, chain: Chain) -> None:
        count = len(chain.segments)
        self._chain = chain
        self._heading, self._tilt = Track(count), Track(count, 2)
        self._agreement, self._compared_s = np.zeros(count, complex), np.zeros(count)

    def follow(self, epochs: Epochs, mountings: Mountings, settled: int | None = None) -> Array:
        """(K, S, 4): the rotation from each sensor's world into its parent's; NaN where unknown.

        `settled` is as in `Track.follow`.
        """
        chain = self._chain
        moving = moving_epochs(epochs, chain)[:, None]
        forces = joint_constraint.Forces(epochs, chain, mountings.levers_m)
        sideways = np.where(moving[..., None], mountings.hinge, mountings.left)
        axes, compass = joint_constraint.headings_by_direction(epochs, chain, sideways)
        in_stride = axes * np.exp(-1j * mountings.twist_rad)
        by_force = forces.heading() * chain.jointed
        twist_rad = np.abs(np.angle(by_force * in_stride.conj() + 1e-9))
        by_force *= np.clip(2 - twist_rad / POSSIBLE_TWIST_RAD, 0, 1)
        # At rest the joints say nothing, and only then is the compass worth its risk.
        seen = np.where(moving, by_force + in_stride, axes * RESTING_WEIGHT + compass * self._compass_weight())
        headings = self._heading.follow(
            seen, joint_constraint.drift_variance(epochs, chain, joint_constraint.HEADING_DRIFT), settled
        )
        self._compare((direction(headings) * compass.conj() * moving)[:settled] * epochs.epoch_s)
        seen = forces.tilt(headings) * chain.jointed[:, None]
        tilts = self._tilt.follow(
            seen, joint_constraint.drift_variance(epochs, chain, joint_constraint.TILT_DRIFT), settled
        )
        return _rotations(headings, tilts[..., 0] / (tilts[..., 1].real + 1e-9))

    def _compare(self, agreement_s: Beliefs) -> None:
        """A field that differs from hip to ankle passes every check of a single sensor, but not this one."""
        seconds = np.abs(agreement_s).sum(axis=0)
        keep = np.exp(-seconds / COMPASS_MEMORY_S)
        self._agreement = self._agreement * keep + agreement_s.sum(axis=0)
        self._compared_s = self._compared_s * keep + seconds

    def _compass_weight(self) -> Beliefs:
        """It also turns away the constant part of the compass's error."""
        agrees = self._agreement.real > COMPASS_AGREEMENT * self._compared_s
        return direction(self._agreement) * (agrees & (self._compared_s > COMPASS_PROOF_S)) / COMPASS_RAD**2


def _rotations(headings: Beliefs, leans: Beliefs) -> Array:
    """Turn about the vertical by the heading, then lean the vertical over."""
    half = np.sqrt(np.where(headings != 0, direction(headings), np.nan))
    level = 0.5j * leans * half.conj()
    rotations = np.stack([half.real, level.real, level.imag, half.imag], axis=-1)
    return rotations / np.linalg.norm(rotations, axis=-1, keepdims=True)
