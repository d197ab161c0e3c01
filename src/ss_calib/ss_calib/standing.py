"""The still poses of a session, and which of them is upright standing."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ss_calib.chain import Chain, kind_of
from ss_calib.frames import Steps
from ss_calib.motion import unit
from ss_core.body import GRAVITY
from ss_core.records.base import Array

SAME_POSE_RAD = np.radians(6)  # repeated standing differs by less
MAX_POSES = 24
GRAVITY_TOLERANCE = 0.3  # an uncalibrated accelerometer is this far off; free fall is farther
SWAY_RAD_S = 0.1  # a step that sways this fast counts half
# How far each segment's mean attitude in movement may lie from standing. Sitting and lying are 70° to 90° away.
UPRIGHT_RAD = np.radians(55)
# The way each segment pitches (forward positive) when the body leaves upright standing, in any sport.
FOLDING = {"pelvis": 1.0, "trunk": 1.0, "thigh": -1.0, "shank": 1.0, "foot": 0.0, "": 0.0}
PATIENCE_RAD = np.radians(3)  # of mean folding that a pose held e times as long may have more


@dataclass(frozen=True)
class Pose:
    """Sums over the time for which one pose was held."""

    seconds: float
    up: Array  # (S, 3) the vertical in each sensor's frame; zero for a sensor that was absent
    r_parent_sensor: Array  # (S, 3, 3) weighted by the trust in the heading
    linked_s: Array  # (S,)

    def __add__(self, other: "Pose") -> "Pose":
        return Pose(
            self.seconds + other.seconds,
            self.up + other.up,
            self.r_parent_sensor + other.r_parent_sensor,
            self.linked_s + other.linked_s,
        )


def apart_rad(a: Array, b: Array) -> Array:
    """The angle between vectors; 0 where one is zero."""
    return np.arctan2(np.linalg.norm(np.cross(a, b), axis=-1), (a * b).sum(axis=-1) + 0.0)


def still_steps(steps: Steps, chain: Chain, still_rad_s: float) -> Any:
    """(K,): whether every placed sensor that is present rests."""
    force = np.linalg.norm(steps.acc.mean(axis=1), axis=-1)
    rests = (steps.turning_rad_s < still_rad_s) & (np.abs(force / GRAVITY - 1) < GRAVITY_TOLERANCE)
    present = steps.whole & chain.placed
    return (rests | ~present).all(axis=1) & present.any(axis=1)


def with_poses(poses: list[Pose], steps: Steps, chain: Chain, rotations: Array, trust: Array) -> list[Pose]:
    """`poses` and those of the still `steps`. The accelerometer gives the vertical: a filter lags after movement."""
    poses = list(poses)
    seconds = steps.step_s / (1 + (steps.turning_rad_s[:, chain.placed].max(axis=1) / SWAY_RAD_S) ** 2)
    ups = unit(steps.acc.mean(axis=1)) * (steps.whole & chain.placed)[..., None]
    for held_s, up, rotation, weight in zip(seconds, ups, rotations, trust * seconds[:, None], strict=True):
        pose = Pose(held_s, up * held_s, rotation * weight[:, None, None], weight)
        distances = apart_rad(np.array([known.up for known in poses]).reshape(-1, *up.shape), up).max(axis=1)
        if poses and distances.min() < SAME_POSE_RAD:
            poses[distances.argmin()] += pose
            continue
        if len(poses) == MAX_POSES:
            del poses[int(np.argmin([known.seconds for known in poses]))]
        poses.append(pose)
    return poses


def upright_poses(poses: list[Pose], moving_up: Array) -> list[Pose]:
    """Those near the body's attitude in movement, and with the most sensors present; the longest held first."""
    near = [pose for pose in poses if apart_rad(pose.up, moving_up).max() < UPRIGHT_RAD]
    most = max((pose.up.any(axis=1).sum() for pose in near), default=0)
    return sorted((pose for pose in near if pose.up.any(axis=1).sum() == most), key=lambda pose: -pose.seconds)


def straightest(poses: list[Pose], chain: Chain, forward: Array) -> Pose:
    """The pose least folded at hips and knees, given each sensor's rough forward axis."""
    folding = np.array([FOLDING[kind_of(segment)] for segment in chain.segments])

    def cost(pose: Pose) -> float:
        pitch = -np.arcsin(np.clip((unit(pose.up) * forward).sum(axis=1), -1, 1))
        return float(pitch @ folding / max(np.abs(folding).sum(), 1) - PATIENCE_RAD * np.log(pose.seconds))

    return min(poses, key=cost)
