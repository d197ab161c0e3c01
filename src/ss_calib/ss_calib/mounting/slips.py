"""Tells a sensor that has turned on its segment from a player who moves differently.

A change of movement shows in both legs and leaves the joints as they are. A slip shows in one sensor alone.
"""

from typing import Any, NamedTuple

import numpy as np

from ss_calib.evidence.joint_centres import misfit
from ss_calib.evidence.kinematic_chain import Chain
from ss_calib.evidence.motion import Motion
from ss_calib.evidence.mountings import Mountings
from ss_calib.evidence.standing import Pose
from ss_calib.evidence.vectors import apart_rad, applied, cross, dot, main_axis, unit
from ss_core.records.base import Array

Turns = dict[int, Array]  # by sensor, the matrix that takes a direction in its frame from before the slip to after

BASELINE_S = 3.0  # of movement, before there is anything to differ from
JOINT_RAD = np.radians(18)  # by which the neighbours' hinges must move, seen from the sensor
SWING_RAD = np.radians(12)  # by which a leg sensor's own swing axis must move with them, or else by twice JOINT_RAD
PLANAR = 0.83  # the share of the main axis in gait, where that axis can be believed
ATTITUDE_RAD = np.radians(18)  # by which the mean attitude must move more than on the other leg
LONE_ATTITUDE_RAD = np.radians(40)  # more than any other sensor, where there is no other leg to compare with
STANDING_RAD = np.radians(14)  # by which one sensor must differ in standing, while the others differ by half as much
STANDING_S = 1.0
SYMMETRY = 0.55  # the least ratio of the two legs' swing power in gait
SAME_RAD = np.radians(8)  # a mean attitude within this is unchanged
RIGID_MISFIT = 2.5  # m/s²; walking leaves about 1, hard running 3 to 5
NOT_UPRIGHT_RAD = np.radians(50)


class Trace(NamedTuple):
    """A window, epoch by epoch."""

    first: int
    up: Array  # (K, S, 3)
    r_parent_sensor: Array  # (K, S, 3, 3) weighted by the trust in the heading


def not_upright(before: Motion, now: Motion, chain: Chain) -> bool:
    """Several sensors lie otherwise than ever: exercises on the ground, or everything strapped on anew."""
    far = (apart_rad(before.up, now.up) > NOT_UPRIGHT_RAD) & chain.placed & ~chain.of_kind("foot")
    return bool(before.seconds.max() >= BASELINE_S and far.sum() > 1)


def steady(now: Motion, chain: Chain) -> bool:
    """Whether both legs swing alike and in one plane. Kicks and dribbles twist a leg as far as a slip would."""
    judged = chain.leg & ~chain.of_kind("foot") & (now.seconds > 0)
    power = np.einsum("sii->s", now.spin)
    even = (power >= SYMMETRY * power[chain.partner])[judged].all()
    return bool(judged.any() and even and main_axis(now.spin[judged])[1].mean() > PLANAR)


def windows_needed(now: Motion, chain: Chain) -> int:
    """How many in a row prove a slip: more where the segments are far from rigid."""
    return 2 + int(misfit(now.lever_form, now.levers_m(chain), now.paired_s).max() > RIGID_MISFIT)


def suspects(before: Motion, now: Motion, poses: list[Pose], mountings: Mountings, chain: Chain) -> Turns:
    """The sensors that seem to have turned. Both motions are steady, and `poses` were held between them."""
    usable = mountings.known & (before.seconds >= BASELINE_S) & (now.seconds > now.seconds.max() / 2)
    if not usable.any():
        return {}
    other, paired = chain.partner, (chain.partner != np.arange(len(usable))) & usable[chain.partner]
    old_hinge, new_hinge = (_hinges_seen(_mean_rotations(m), mountings, chain) for m in (before, now))
    joint_rad = apart_rad(old_hinge, new_hinge) * usable
    (old_axis, new_axis), planar = main_axis(np.stack([before.spin, now.spin]))
    new_axis = new_axis * np.where(dot(old_axis, new_axis) < 0, -1, 1)[:, None]
    swing_rad = apart_rad(old_axis, new_axis)
    attitude_rad = apart_rad(before.up, now.up) * usable
    others_rad = np.where(np.eye(len(usable), dtype=bool), 0, attitude_rad * ~chain.of_kind("foot")).max(axis=1)

    # One joint that changed accuses both its sensors: the one whose own swing changed too is to blame.
    blame = joint_rad + np.where(chain.leg, swing_rad, joint_rad * (chain.touches.sum(axis=1) > 1))
    neighbours = (chain.touches.astype(int) @ chain.touches.T) > 0
    twisted = (joint_rad > JOINT_RAD) & (blame >= (neighbours * blame).max(axis=1))
    twisted &= ~chain.leg | (swing_rad > SWING_RAD) | (joint_rad > 2 * JOINT_RAD)
    # A pelvis turns against both thighs alike.
    hips = chain.touches & ~chain.leg[:, None]
    old_link, new_link = (applied(_mean_rotations(m), mountings.hinge) for m in (before, now))
    twisted &= (~hips | (apart_rad(old_link, new_link) > np.maximum(joint_rad[:, None] / 2, SWING_RAD))).all(axis=1)
    # A whole trouser leg turns thigh and shank together, and leaves the knee as it was.
    swung = paired & (planar.min(axis=0) > PLANAR) & (swing_rad > swing_rad[other] + JOINT_RAD) & ~twisted
    swung &= swing_rad[other] < SWING_RAD
    tilted = (paired & (attitude_rad > attitude_rad[other] + ATTITUDE_RAD)) | (
        attitude_rad > others_rad + LONE_ATTITUDE_RAD
    )
    stood_up = _stood_otherwise(poses, mountings.up, unit(now.up) - unit(before.up))

    turns = {}
    for sensor in np.flatnonzero((twisted | swung | tilted | stood_up.any(axis=1)) & usable):
        hinges = old_hinge[sensor], new_hinge[sensor]
        if swung[sensor] or not (hinges[0].any() and hinges[1].any()):
            hinges = (old_axis[sensor], new_axis[sensor]) if chain.leg[sensor] else (mountings.hinge[sensor],) * 2
        if stood_up[sensor].any():
            ups = mountings.up[sensor], stood_up[sensor]
        elif tilted[sensor] or others_rad[sensor] < SAME_RAD:
            ups = before.up[sensor], now.up[sensor]
        else:  # the movement changed as well, so its attitude says nothing
            ups = (mountings.up[sensor],) * 2
        turns[int(sensor)] = _triad(ups[1], hinges[1]).T @ _triad(ups[0], hinges[0])
    return {sensor: turn for sensor, turn in turns.items() if size_rad(turn) > STANDING_RAD}


def size_rad(turn: Array) -> float:
    return float(np.arccos(np.clip((np.trace(turn) - 1) / 2, -1, 1))) if turn.any() else np.nan


def alike(turn: Array, earlier: Array | None) -> bool:
    return earlier is not None and size_rad(turn @ earlier.T) < size_rad(turn) / 2


def onset(traces: list[Trace], before: Motion, now: Motion, moved: Any, mountings: Mountings, chain: Chain) -> int:
    """The epoch that best divides the recent ones into those like `before` and those like `now`."""
    up, rotations = (np.concatenate(parts) for parts in list(zip(*traces, strict=True))[1:])
    hinges = _hinges_seen(rotations, mountings, chain)
    old_hinge, new_hinge = (unit(_hinges_seen(_mean_rotations(m), mountings, chain)) for m in (before, now))
    newness = dot(up, unit(now.up) - unit(before.up)) + dot(hinges, new_hinge - old_hinge)
    return traces[0].first + int(np.argmin(np.cumsum([0.0, *newness[:, moved].sum(axis=1)])))


def _mean_rotations(motion: Motion) -> Array:
    """Zero for a link whose heading was mostly unknown."""
    return motion.r_parent_sensor * ((motion.linked_s > motion.paired_s / 2) / (motion.linked_s + 1e-9))[:, None, None]


def _hinges_seen(r_parent_sensor: Array, mountings: Mountings, chain: Chain) -> Array:
    """The mean of the neighbours' hinge axes, in each sensor's frame."""
    from_above = applied(r_parent_sensor.swapaxes(-1, -2), mountings.hinge[chain.parent]) * chain.jointed[:, None]
    children = chain.touches & ~np.eye(len(chain.parent), dtype=bool)
    total = from_above + children.astype(float) @ applied(r_parent_sensor, mountings.hinge)
    return total / np.maximum(chain.touches.sum(axis=1), 1)[:, None]


def _stood_otherwise(poses: list[Pose], up: Array, moving_shift: Array) -> Array:
    """The new vertical of a sensor that alone stood otherwise, and has leant the same way in movement since."""
    result = np.zeros_like(up)
    for pose in poses:
        off_rad = apart_rad(pose.up, up)
        sensor, shift = off_rad.argmax(), unit(pose.up) - up
        alone = off_rad[sensor] > STANDING_RAD and (off_rad > off_rad[sensor] / 2).sum() == 1
        agrees = np.linalg.norm(shift[sensor] - moving_shift[sensor]) < off_rad[sensor] / 2
        if pose.seconds > STANDING_S and alone and agrees:
            result[sensor] = unit(pose.up[sensor])
    return result


def _triad(up: Array, left: Array) -> Array:
    forward = unit(cross(left, up))
    return np.stack([forward, cross(unit(up), forward), unit(up)])
