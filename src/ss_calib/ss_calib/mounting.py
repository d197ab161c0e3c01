"""How the sensors sit on their segments."""

from dataclasses import dataclass

import numpy as np
from transforms3d.quaternions import mat2quat

from ss_calib.chain import Chain
from ss_calib.facing import left_axes
from ss_calib.motion import Motion, unit
from ss_calib.standing import Pose, straightest, upright_poses
from ss_core.records.base import Array

MAX_SPREAD_RAD = np.radians(30)  # beyond it the sign of an axis is in doubt
MIN_MOVING_S = 0.9
MAX_TWIST_RAD = np.radians(25)  # of a hinge axis from the left in standing; more is an error of the heading


@dataclass(frozen=True)
class Mountings:
    """One entry a sensor, in its frame. The vectors of a sensor that is not calibrated are zero."""

    up: Array  # (S, 3) the segment's z
    left: Array  # (S, 3) the segment's y: the player's left in standing
    hinge: Array  # (S, 3) the axis that the segment swings about; toeing out turns it from `left`
    twist_rad: Array  # (S,) how far the parent's hinge points left of this one's, on average in movement
    levers_m: Array  # (S, 2, 3) the joint above the segment, from the parent's sensor and from its own
    spread_rad: Array  # (S,) the doubt about `hinge`

    @staticmethod
    def none(sensors: int) -> "Mountings":
        up, left, hinge = np.zeros((3, sensors, 3))
        return Mountings(up, left, hinge, np.zeros(sensors), np.zeros((sensors, 2, 3)), np.full(sensors, np.nan))

    @property
    def known(self) -> Array:
        return self.left.any(axis=1)

    def q_segment_sensor(self) -> Array:
        """(S, 4); NaN where unknown."""
        result = np.full((len(self.up), 4), np.nan)
        matrices = np.stack([np.cross(self.left, self.up), self.left, self.up], axis=1)
        for sensor in np.flatnonzero(self.known):
            result[sensor] = mat2quat(matrices[sensor])
        return result


def fit_mountings(motion: Motion, poses: list[Pose], chain: Chain) -> Mountings:
    candidates = upright_poses(poses, motion.up)
    if not candidates:
        return Mountings.none(len(chain.segments))
    pose = candidates[0]
    hinge, spread_rad = left_axes(motion, unit(pose.up), chain)
    if (best := straightest(candidates, chain, np.cross(hinge, unit(pose.up)))) is not pose:
        pose = best
        hinge, spread_rad = left_axes(motion, unit(pose.up), chain)
    known = ((spread_rad < MAX_SPREAD_RAD) & (motion.seconds > MIN_MOVING_S))[:, None]
    up, hinge = unit(pose.up) * known, hinge * known
    seen = np.einsum("si,sij->sj", hinge[chain.parent], motion.r_parent_sensor)
    twist_rad = -_turn_rad(hinge, seen, unit(motion.up))
    left = _left_in_standing(pose, up, hinge, chain)
    return Mountings(up, left, hinge, twist_rad, motion.levers_m(chain), spread_rad)


def _turn_rad(start: Array, end: Array, axis: Array) -> Array:
    return np.arctan2((np.cross(start, end) * axis).sum(axis=-1), (start * end).sum(axis=-1) + 1e-6)


def _left_in_standing(pose: Pose, up: Array, hinge: Array, chain: Chain) -> Array:
    """Turn each segment's frame to face as the one above it did in standing, so that every angle is 0 there."""
    left = hinge.copy()
    for sensor in chain.order:
        if chain.jointed[sensor]:
            wanted = left[chain.parent[sensor]] @ pose.r_parent_sensor[sensor]
            back = np.cross(up[sensor], hinge[sensor])
            twist = np.arctan2(wanted @ back, wanted @ hinge[sensor] + 1e-3 * pose.seconds)
            twist = np.clip(twist, -MAX_TWIST_RAD, MAX_TWIST_RAD)
            left[sensor] = np.cos(twist) * hinge[sensor] + np.sin(twist) * back
    return left
