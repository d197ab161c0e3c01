"""The path of a foot or shank: its acceleration integrated, and set right whenever it stands.

A Kalman filter with zero-velocity updates (Foxlin 2005). The point that stands still lies below the sensor: the sole
under a foot's, the ankle under a shank's. How far below is one of the states, so the sensor may sit anywhere.
"""

import math
from typing import Any

import numpy as np

from ss_core.anatomy.body import GRAVITY
from ss_core.geometry import kernels as k
from ss_core.records.base import Array
from ss_odometry.ticks import FORCE, Q_SENSOR, SPIN, share

X, V, TILT, DEPTH, STATES = 0, 3, 6, 8, 9  # position, velocity, the filter's error of tilt, and that distance
# For a foot and for a shank.
DEPTH_M, DEPTH_SPREAD_M = (0.04, 0.18), (0.02, 0.08)
KNOWN_SPREAD_M = 0.04
STANCE_RAD_S, STANCE_SHARE = (0.8, 1.0), (0.14, 0.45)  # it turns more slowly than the first plus a share of its swing
STANCE_M_S2, STANCE_SHAKE = (1.5, 1.5), (0.05, 0.08)  # the same for the standing point's acceleration
SLIDE_M_S, SLIDE_M, SLIDE_S = (0.02, 0.05), (0.04, 0.04), (0.01, 0.02)  # its speed: always, per rad/s, per m/s²
FORCE_NOISE = 0.06  # m/s/√s
JOLT_NOISE = 0.5  # of the change of force from tick to tick: an impact is sampled too coarsely, or clips
TILT_NOISE, TILT_PER_TURN = 0.002, 0.002  # rad/√s, and that for each rad/s
SMOOTH_S, PEAK_MEMORY_S, AXIS_MEMORY_S = 0.02, 1.0, 5.0
RUNNING_M_S2, JOGGING_M_S2 = 38.0, 20.0  # no walker's foot is shaken harder than the first, no pedal than the second
WALKING_STANCE_S, RESTLESS_S = 0.15, 1.1
RUNNING_SHARE = 0.38  # of its peaks, below which a runner's foot stands
RUNNING_SWING_S = 0.4  # no runner's shank swings forward for longer
SWINGING_RAD_S, SHORTEST_SWING_S = 1.0, 0.12
MIDSTANCE = (0.48, 0.62)  # in lengths of the swing after its end
SETTLE_S = 0.02  # for which the signs of stance must last
MAX_STANCE_M_S = 1.2  # a point that the filter sees this fast is in swing, unless the filter is lost
LOST_S = 2.5  # without a stance, after which the velocity is unknown

LEG = np.dtype(
    [
        ("segment", "i8"),  # −1 while it has no data
        ("x", "f8", STATES),
        ("covariance", "f8", (STATES, STATES)),
        ("axis", "f8", 3),  # up along the segment, in the sensor's frame
        ("force", "f8", 3),
        ("arm_velocity", "f8", 3),  # of the standing point against the sensor
        ("point_acc", "f8", 3),
        ("spin", "f8", 3),
        ("point", "f8", 3),  # where the standing point is
        ("peak_spin", "f8"),
        ("peak_acc", "f8"),
        ("forward", "f8", 2),  # the level axis of the forward swing; any length
        ("swinging_s", "f8"),
        ("swing_s", "f8"),  # the length of the last forward swing
        ("since_swing_s", "f8"),
        ("known_depth_m", "f8"),  # of a shank, from the calibration; 0 without
        ("runs", "?"),  # in its last stance
        ("still_s", "f8"),
        ("restless_s", "f8"),
        ("calm_s", "f8"),
        ("airborne_s", "f8"),  # since the last update
    ],
    align=True,
)


@k.compiled
def start(leg: Any, segment: int, kind: int, row: Array) -> None:
    leg.segment, leg.calm_s, leg.airborne_s, leg.peak_spin, leg.peak_acc = segment, 0.0, np.inf, 0.0, 0.0
    up = k.rotate(k.inverse(k.quat(row[Q_SENSOR:])), (0.0, 0.0, 1.0))
    for i in range(STATES):
        leg.x[i] = 0.0
        for j in range(STATES):
            leg.covariance[i, j] = 0.0
    for i in range(3):
        leg.axis[i], leg.force[i], leg.spin[i] = 0.01 * up[i], row[FORCE + i], row[SPIN + i]
        leg.point_acc[i] = leg.arm_velocity[i] = 0.0
        leg.covariance[V + i, V + i] = 10.0
    leg.covariance[TILT, TILT] = leg.covariance[TILT + 1, TILT + 1] = 0.03**2
    leg.x[DEPTH], leg.covariance[DEPTH, DEPTH] = DEPTH_M[kind], DEPTH_SPREAD_M[kind] ** 2
    if kind == 1 and leg.known_depth_m:
        leg.x[DEPTH], leg.covariance[DEPTH, DEPTH] = leg.known_depth_m, KNOWN_SPREAD_M**2


@k.compiled
def _predict(leg: Any, row: Array, tick_s: float) -> None:
    x, p = leg.x, leg.covariance
    fx, fy, fz = k.vec(row[FORCE:])
    acc = fx + x[TILT + 1] * fz, fy - x[TILT] * fz, fz + x[TILT] * fy - x[TILT + 1] * fx - GRAVITY
    for _ in range(2):  # F·P·Fᵀ, as rows of P and then of its transpose
        for j in range(STATES):
            for i in range(3):
                p[X + i, j] += tick_s * p[V + i, j]
            p[V, j] += tick_s * fz * p[TILT + 1, j]
            p[V + 1, j] -= tick_s * fz * p[TILT, j]
            p[V + 2, j] += tick_s * (fy * p[TILT, j] - fx * p[TILT + 1, j])
        for i in range(STATES):
            for j in range(i):
                p[i, j], p[j, i] = p[j, i], p[i, j]
    jolt = (fx - leg.force[0]) ** 2 + (fy - leg.force[1]) ** 2 + (fz - leg.force[2]) ** 2
    for i in range(3):
        x[X + i] += tick_s * (x[V + i] + tick_s * acc[i] / 2)
        x[V + i] += tick_s * acc[i]
        p[V + i, V + i] += FORCE_NOISE**2 * tick_s + jolt * (JOLT_NOISE * tick_s) ** 2
        leg.force[i] = row[FORCE + i]
    turning = k.dot(k.vec(leg.spin), k.vec(leg.spin))
    for i in range(TILT, TILT + 2):
        p[i, i] += (TILT_NOISE**2 + TILT_PER_TURN**2 * turning) * tick_s


@k.compiled
def _stand(leg: Any, swing: k.Vec, variance: float, learns: bool, work: Array) -> None:
    """The update: velocity + depth × swing = 0. A runner's ankle never stands, so the depth `learns` in walking."""
    x, p = leg.x, leg.covariance
    for i in range(DEPTH * (not learns)):
        p[i, DEPTH] = p[DEPTH, i] = 0.0
    for axis in range(3):
        for i in range(STATES):
            work[i] = p[i, V + axis] + learns * swing[axis] * p[i, DEPTH]
        total = work[V + axis] + learns * swing[axis] * work[DEPTH] + variance
        surprise = -(x[V + axis] + swing[axis] * x[DEPTH]) / total
        for i in range(STATES):
            x[i] += work[i] * surprise
            for j in range(STATES):
                p[i, j] -= work[i] * work[j] / total
    x[DEPTH] = min(max(x[DEPTH], 0.0), 0.45)


@k.compiled
def _in_midstance(leg: Any, tick_s: float) -> bool:
    """A runner's shank shakes too much to show its stance, so that is timed from the end of its forward swing."""
    x, y = leg.spin[0], leg.spin[1]
    weight = share(tick_s, PEAK_MEMORY_S)  # the forward swing is the faster way, so the cubes point along it
    leg.forward[0] += weight * (x * (x * x + y * y) - leg.forward[0])
    leg.forward[1] += weight * (y * (x * x + y * y) - leg.forward[1])
    swinging = x * leg.forward[0] + y * leg.forward[1] > SWINGING_RAD_S * math.hypot(leg.forward[0], leg.forward[1])
    leg.since_swing_s += tick_s
    if not swinging and leg.swinging_s > SHORTEST_SWING_S:
        leg.swing_s, leg.since_swing_s = leg.swinging_s, 0.0
    leg.swinging_s = leg.swinging_s + tick_s if swinging else 0.0
    return MIDSTANCE[0] * leg.swing_s < leg.since_swing_s + SETTLE_S < MIDSTANCE[1] * leg.swing_s + SETTLE_S


@k.compiled
def step(leg: Any, kind: int, row: Array, tick_s: float, work: Array) -> bool:
    """Follow one tick. True if the leg stood in it."""
    q, spin, smooth = k.quat(row[Q_SENSOR:]), k.vec(row[SPIN:]), share(tick_s, SMOOTH_S)
    up, weight = (
        k.rotate(k.inverse(q), (0.0, 0.0, 1.0)),
        share(tick_s, AXIS_MEMORY_S) / (1 + k.dot(spin, spin)) ** (2 - kind),
    )
    for i in range(3):
        leg.axis[i] += weight * (up[i] - leg.axis[i])
    along = k.rotate(q, k.vec(leg.axis))
    size = -math.sqrt(k.dot(along, along))
    down = along[0] / size, along[1] / size, along[2] / size
    swing = k.cross(spin, down)
    _predict(leg, row, tick_s)
    speed = 0.0
    for i in range(3):
        arm = leg.x[DEPTH] * swing[i]
        acc = row[FORCE + i] - GRAVITY * (i == 2) + (arm - leg.arm_velocity[i]) / tick_s
        leg.point_acc[i] += smooth * (acc - leg.point_acc[i])
        leg.spin[i] += smooth * (spin[i] - leg.spin[i])
        leg.arm_velocity[i], speed = arm, speed + (leg.x[V + i] + arm) ** 2
    turning = math.sqrt(leg.spin[0] ** 2 + leg.spin[1] ** 2 + (leg.spin[2] ** 2 if kind == 0 else 0.0))
    shaking = math.sqrt(k.dot(k.vec(leg.point_acc), k.vec(leg.point_acc)))
    fade = 1 - share(tick_s, PEAK_MEMORY_S)
    leg.peak_spin, leg.peak_acc = (
        max(turning, fade * leg.peak_spin),
        max(min(shaking, 10 * turning), fade * leg.peak_acc),
    )
    doubt = 3 * math.sqrt(leg.covariance[V, V] + leg.covariance[V + 1, V + 1])
    still = turning < STANCE_RAD_S[kind] + STANCE_SHARE[kind] * leg.peak_spin
    still &= shaking < STANCE_M_S2[kind] + STANCE_SHAKE[kind] * leg.peak_acc
    leg.still_s = leg.still_s + tick_s if still else 0.0
    # A leg that swings hard, and is never still for as long as in walking, runs.
    leg.restless_s = 0.0 if leg.still_s > WALKING_STANCE_S else leg.restless_s + tick_s
    runs = leg.peak_acc > RUNNING_M_S2 or (leg.peak_acc > JOGGING_M_S2 and leg.restless_s > RESTLESS_S)
    if kind == 1:
        midstance = _in_midstance(leg, tick_s)
        runs &= leg.swing_s < RUNNING_SWING_S and leg.since_swing_s < 2 * RUNNING_SWING_S
        calm = midstance if runs else still
    else:
        calm = still or (runs and turning < RUNNING_SHARE * leg.peak_spin and shaking < RUNNING_SHARE * leg.peak_acc)
    calm &= math.sqrt(speed) < MAX_STANCE_M_S + doubt or leg.airborne_s > LOST_S / 2
    leg.calm_s = leg.calm_s + tick_s if calm else 0.0
    stands = leg.calm_s > SETTLE_S - tick_s / 2
    if stands:
        if leg.airborne_s > LOST_S / 2:  # it may be far off, and must not bend the other states to explain that
            for i in range(V, V + 3):
                leg.covariance[i, i] += speed
        slide = SLIDE_M_S[kind] + SLIDE_M[kind] * turning + SLIDE_S[kind] * shaking
        _stand(leg, swing, slide**2 * 0.01 / tick_s, not runs, work)
        leg.runs = runs
    leg.airborne_s = 0.0 if stands else leg.airborne_s + tick_s
    for i in range(3):
        leg.point[i] = leg.x[X + i] + leg.x[DEPTH] * down[i]
    return stands
