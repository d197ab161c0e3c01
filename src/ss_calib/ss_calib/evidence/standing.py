"""The still poses of a session, and which of them is upright standing."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from ss_calib.evidence.epochs import Epochs
from ss_calib.evidence.kinematic_chain import Chain
from ss_calib.evidence.vectors import apart_rad, dot, unit
from ss_core.anatomy.body import GRAVITY
from ss_core.records.base import Array

SAME_POSE_RAD = np.radians(6)  # repeated standing differs by less
MAX_POSES = 24
GRAVITY_TOLERANCE = 0.5  # an uncalibrated accelerometer is this far off; free fall is farther
SWAY_RAD_S = 0.1  # an epoch that sways this fast counts half
# How far a segment's mean attitude in movement may lie from standing. Sitting and lying are 65° to 90° away.
UPRIGHT_RAD = np.radians(55)
# The way each segment pitches (forward positive) when the body leaves upright standing, in any sport.
FOLDING = {"pelvis": 1.0, "trunk": 1.0, "thigh": -1.0, "shank": 1.0}
PATIENCE_RAD = np.radians(3)  # of mean folding that a pose held e times as long may have more
LONG_ENOUGH_S = 5.0  # holding a pose for longer does not make it more upright


@dataclass(frozen=True)
class Pose:
    """Sums over the time for which one pose was held."""

    seconds: float
    up: Array  # (S, 3) the vertical in each sensor's frame; zero for a sensor that was absent
    r_parent_sensor: Array  # (S, 3, 3) weighted by the trust in the heading

    def __add__(self, other: "Pose") -> "Pose":
        return Pose(self.seconds + other.seconds, self.up + other.up, self.r_parent_sensor + other.r_parent_sensor)

    def without(self, sensors: Any, chain: Chain) -> "Pose":
        links = sensors | sensors[chain.parent]
        return Pose(self.seconds, self.up * ~sensors[:, None], self.r_parent_sensor * ~links[:, None, None])


def still_epochs(epochs: Epochs, watched: Any, still_rad_s: float) -> Any:
    """(K,): whether every watched sensor that is present rests."""
    force = np.linalg.norm(epochs.acc.mean(axis=1), axis=-1)
    rests = (epochs.turning_rad_s < still_rad_s) & (np.abs(force / GRAVITY - 1) < GRAVITY_TOLERANCE)
    present = epochs.whole & watched
    return (rests | ~present).all(axis=1) & present.any(axis=1)


def poses_in(epochs: Epochs, chain: Chain, rotations: Array) -> list[Pose]:
    """One for each of the still `epochs`. The accelerometer gives the vertical: a filter lags after movement."""
    seconds = epochs.epoch_s / (1 + (epochs.turning_rad_s[:, chain.placed].max(axis=1) / SWAY_RAD_S) ** 2)
    ups = unit(epochs.acc.mean(axis=1)) * (epochs.whole & chain.placed)[..., None]
    return [
        Pose(float(held_s), up * held_s, rotation * held_s)
        for held_s, up, rotation in zip(seconds, ups, rotations, strict=True)
    ]


def merged(poses: list[Pose], others: Iterable[Pose]) -> list[Pose]:
    """Poses that are alike become one. When there are too many, the shortest goes."""
    poses = list(poses)
    for pose in others:
        if poses:
            distances = apart_rad(np.array([known.up for known in poses]), pose.up).max(axis=1)
            if distances.min() < SAME_POSE_RAD:
                poses[distances.argmin()] += pose
                continue
        if len(poses) == MAX_POSES:
            del poses[int(np.argmin([known.seconds for known in poses]))]
        poses.append(pose)
    return poses


def upright_poses(poses: list[Pose], moving_up: Array, chain: Chain, wanted: Any) -> list[Pose]:
    """Those near the body's attitude in movement that have the most of the `wanted` sensors."""
    feet = chain.of_kind("foot")  # a runner's foot points down for much of the time
    near = [pose for pose in poses if (apart_rad(pose.up, moving_up) * ~feet).max() < UPRIGHT_RAD]
    counts = [(pose.up.any(axis=1) & wanted).sum() for pose in near]
    return [pose for pose, count in zip(near, counts, strict=True) if count == max(counts)]


def likeliest(poses: list[Pose], moving_up: Array, along: Array) -> Pose:
    """The pose nearest to the attitude in movement and to `along`, the line through each sensor and its knee."""
    count = max(int(along.any(axis=1).sum() + moving_up.any(axis=1).sum()), 1)
    return min(
        poses, key=lambda pose: (apart_rad(pose.up, moving_up) + apart_rad(pose.up, along)).sum() / count - _bonus(pose)
    )


def straightest(poses: list[Pose], chain: Chain, forward: Array) -> Pose:
    """The pose least folded at hips and knees, given each sensor's rough forward axis."""
    folding = np.array([FOLDING.get(kind, 0.0) for kind in chain.kinds])
    folding /= max(np.abs(folding).sum(), 1)
    return min(poses, key=lambda pose: -np.arcsin(np.clip(dot(unit(pose.up), forward), -1, 1)) @ folding - _bonus(pose))


def _bonus(pose: Pose) -> float:
    # The last term only breaks ties.
    return float(PATIENCE_RAD * (np.log(min(pose.seconds, LONG_ENOUGH_S)) + 0.1 * np.log(pose.seconds)))
