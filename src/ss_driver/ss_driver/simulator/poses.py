"""Key poses of a leg, shaped after the usual curves of gait and kicking. They are drawn, not measured.

A pose is (thigh, knee, foot) in degrees: the thigh forward of the vertical, knee flexion, and the toes above level.
"""

from typing import NamedTuple

import numpy as np

from ss_core.records.base import Array

STANCE_PHASES = (0.0, 0.25, 0.5, 0.75, 1.0)
SWING_PHASES = (0.2, 0.4, 0.6, 0.8)


class Gait(NamedTuple):
    step_s: float
    contact_s: float
    tilt_deg: float  # the pelvis's forward lean
    nod_deg: float  # added to the lean at touchdown, and taken from it between touchdowns
    twist_deg: float  # how far the pelvis turns after the leading leg
    twist_lead: float  # steps by which that turn peaks before touchdown
    chest_deg: float  # how far the chest turns against the leading leg
    drop_deg: float  # how far the pelvis sinks on the swinging side
    adduction_deg: float  # of the standing thigh, which brings the foot under the body
    impact: float  # m/s² at the shank
    poses: Array  # (STANCE_PHASES + SWING_PHASES, 3)


def _poses(thigh: list[int], knee: list[int], foot: list[int]) -> Array:
    return np.array([thigh, knee, foot], float).T


# By nominal speed in m/s. Between a brisk walk and a jog the blend has neither flight nor double support.
_GAITS = {
    0.0: Gait(
        0.56, 0.72, 0, 0.3, 1, 0, 1, 2, 1, 4,
        _poses([3, 3, 2, 2, 6, 14, 20, 17, 9], [5, 7, 4, 5, 16, 32, 42, 34, 16], [0, 0, 0, 0, -10, -14, -12, -6, -1]),
    ),
    1.35: Gait(
        0.54, 0.66, 2, 1.2, 5, 0, 3, 4, 2, 14,
        _poses(
            [22, 17, 0, -15, -8, 8, 20, 25, 24],
            [4, 18, 9, 8, 41, 62, 57, 33, 7],
            [18, 0, 0, -9, -56, -54, -30, -4, 15],
        ),
    ),
    2.4: Gait(
        0.37, 0.29, 5, -1.8, 4, 0.5, 9, 4, 3, 35,
        _poses(
            [21, 21, 12, -4, -15, -11, 8, 27, 29],
            [15, 35, 39, 27, 17, 48, 74, 66, 30],
            [10, 0, -1, -13, -46, -74, -70, -35, 2],
        ),
    ),
    3.6: Gait(
        0.35, 0.23, 7, -2.3, 6, 0.6, 13, 5, 3.5, 55,
        _poses(
            [25, 23, 12, -6, -20, -17, 8, 38, 38],
            [17, 37, 42, 30, 17, 56, 96, 86, 35],
            [9, 0, -2, -18, -54, -94, -95, -45, 4],
        ),
    ),
    7.5: Gait(
        0.245, 0.112, 12, -2.5, 7, 0.6, 14, 5, 4, 100,
        _poses(
            [31, 24, 10, -8, -24, -20, 18, 62, 58],
            [25, 38, 42, 33, 20, 66, 113, 101, 46],
            [-5, -3, -8, -28, -62, -110, -112, -46, 0],
        ),
    ),
}  # fmt: skip


def gait_at(speed: float) -> Gait:
    speeds = list(_GAITS)
    weights = [float(np.interp(speed, speeds, row)) for row in np.eye(len(speeds))]
    *numbers, shapes = (np.tensordot(weights, column, 1) for column in zip(*_GAITS.values(), strict=True))
    return Gait._make([*map(float, numbers), shapes])


class Kick(NamedTuple):
    """Times count from the standing foot's touchdown."""

    ball_s: float
    ball_impact: float  # m/s² at the shank
    support_s: float  # how long the standing foot stays down
    landing_s: float  # when the kicking foot comes down
    turn_out_deg: float  # of the kicking leg: a pass is played with the inside of the foot
    twist_deg: float
    swing: tuple[tuple[float, float, float, float], ...]  # time, thigh, knee, foot


KICKS = {
    "shot": Kick(
        0.14, 220, 0.46, 0.58, 10, 16,
        ((0.0, -27, 68, -125), (0.075, 2, 104, -135), (0.14, 27, 42, -62), (0.185, 43, 8, -10), (0.30, 72, 20, 25),
         (0.45, 46, 48, -12)),
    ),
    "pass": Kick(
        0.18, 90, 0.56, 0.56, 31, 7,
        ((0.0, -18, 42, -72), (0.09, -2, 68, -72), (0.18, 22, 38, -16), (0.25, 35, 16, 16), (0.34, 41, 22, 18),
         (0.46, 29, 26, 6)),
    ),
}  # fmt: skip

# The first step from standing and the last one into it, at SWING_PHASES.
OPENING_SWING = _poses([15, 23, 26, 23], [32, 43, 38, 19], [-14, -13, -4, 8])
CLOSING_SWING = _poses([5, 14, 15, 9], [48, 47, 34, 18], [-42, -28, -13, -3])

RECOVERY_SPEED = 1.2  # m/s of the step after a kick

# The standing leg of a kick, at STANCE_PHASES.
KICK_SUPPORT = _poses([34, 25, 10, -3, -10], [20, 42, 35, 26, 32], [14, 0, 0, -8, -42])

# A countermovement jump: time, thigh, knee, foot, pelvis tilt. The landing's times count from touchdown.
JUMP_PUSH = (
    (0.0, 0, 0, 0, 0),
    (0.22, 22, 38, 0, 13),
    (0.46, 54, 88, 0, 30),
    (0.62, 36, 62, -4, 19),
    (0.74, 3, 8, -42, 3),
)
JUMP_FLIGHT = ((0.15, 1, 4, -52, 1), (0.5, 7, 13, -40, 2))  # by share of the flight
JUMP_LANDING = (
    (0.0, 13, 20, -28, 5),
    (0.06, 31, 54, -2, 12),
    (0.2, 48, 80, 0, 24),
    (0.5, 18, 30, 0, 10),
    (0.8, 0, 0, 0, 0),
)
