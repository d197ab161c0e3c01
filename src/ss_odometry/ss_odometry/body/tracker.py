"""The body's position, from its legs' paths or its thighs' swing, and its pelvis's acceleration.

Each leg's path lies in its own sensor's world. Over a stride both legs go the same way, which turns one world into
the other. Where the calibration gives the pose, the leg's segments lead from there to the hips; until then the body
is taken to be midway between its legs. Planar vectors are complex numbers.
"""

import cmath
import math
from typing import Any

import numpy as np

from ss_core.anatomy.body import GRAVITY
from ss_core.geometry import kernels as k
from ss_core.records.base import Array
from ss_odometry.body import flights, swing_speed
from ss_odometry.legs import footfalls, inertial
from ss_odometry.ticks import FOOT, FORCE, PELVIS, Q_SEGMENT, Q_SENSOR, SHANK, SPIN, THIGH, TRUNK, lift, share

NONE, THIGHS, SHANKS, FEET = range(4)
METHODS = ("", "thighs", "shanks", "feet")
CONTACT_METHODS = ("foot", "shank", "pelvis")
BY_PELVIS = 2
THIGH_M, SHANK_M, HIP_M, HALF_HIPS_M = range(4)  # of `sizes`
# The columns of a row of output.
POSITION, VELOCITY, HEADING, DISTANCE, GROUND, METHOD, TURN, OUTPUTS = 0, 3, 6, 7, 8, 9, 10, 11
COURSE_S, ALIGN_S = 0.8, 4.0  # the memories of a leg's course, and of how the worlds lie to each other
POSE_WORTH = 0.1  # m²/s of agreeing courses: the pose tells how the worlds lie until the first steps have
FOLLOW_RAD_S = (2.5, 7.0)  # how closely the body follows one leg without its pose, and otherwise
PATH_S = 0.1  # twice over: the path whose length is the distance
MOVING_M_S = 0.15  # slower is sway, and adds no distance
HEIGHT_RAD_S = 4.0
FOOT_AHEAD = 0.18  # of a shank's length: a foot's sensor lies this far before the ankle
SAME_CONTACT_S = 0.12  # between the pelvis's and a leg's timing of one touch-down

BODY = np.dtype(
    [
        ("tick", "i8"),
        ("anchor", "i8"),  # the leg whose turn is not corrected
        ("active", "u1", 2),
        ("point", "c16", 2),  # each leg's standing point, in its own world
        ("hip", "c16", 2),  # from there to between the hips, in the odom frame
        ("course", "c16", 2),
        ("turn", "c16", 2),  # from the other leg's world into the odom frame, as the courses say; any length
        ("into_odom", "c16", 2),
        ("spin", "c16", 2),  # from the pose's world into each leg's; any length
        ("q_segment", "f8", (2, 4)),
        ("pose_turn", "c16"),  # from the pose's world into the odom frame; 0 while unknown
        ("seen", "c16"),  # the position that the legs give
        ("position", "c16"),
        ("velocity", "c16"),
        ("path", "c16", 2),
        ("stood", "c16"),  # `seen` when a lone leg last stood, where its stride began, and how much of that is counted
        ("print", "c16"),
        ("swinging", "?"),
        ("stride", "f8"),
        ("height", "f8"),
        ("rise", "f8"),
        ("heading", "f8"),
        ("distance", "f8"),
        ("side", "i8"),  # the thigh that was in front at the last step; −1 if unknown
    ],
    align=True,
)


@k.compiled
def _unit(z: complex) -> complex:
    return z / abs(z) if abs(z) > 0 else 1.0 + 0j


@k.compiled
def _axis(tick: Array, segment: int, axis: k.Vec) -> k.Vec:
    return k.rotate(k.quat(tick[segment, Q_SEGMENT:]), axis)


@k.compiled
def _facing(tick: Array) -> complex:
    """In the pose's world; 0 if unknown. Flexion leaves a left axis alone."""
    total = 0j
    for segment in range(len(tick)):
        x, y, _ = _axis(tick, segment, (0.0, 1.0, 0.0))
        if not math.isnan(x):
            total += complex(y, -x)
            if segment == PELVIS:
                break
    return total


@k.compiled
def _to_hips(tick: Array, side: int, from_foot: bool, sizes: Array) -> tuple[complex, float]:
    """From a leg's standing point to between the hips, level in the pose's world, and up; NaN without the pose."""
    thigh, shank = (
        _axis(tick, THIGH + side, (0.0, 0.0, sizes[THIGH_M])),
        _axis(tick, SHANK + side, (0.0, 0.0, sizes[SHANK_M])),
    )
    level = complex(thigh[0] + shank[0], thigh[1] + shank[1]) - 1j * _unit(_facing(tick)) * sizes[HALF_HIPS_M] * (
        1 - 2 * side
    )
    if from_foot:
        x, y, _ = _axis(tick, FOOT + side, (FOOT_AHEAD * sizes[SHANK_M], 0.0, 0.0))
        level -= complex(x, y)
    return level, thigh[2] + shank[2]


@k.compiled
def _align_pose(body: Any, tick: Array, side: int, segment: int, fade: float) -> None:
    """A segment turns alike in the pose's world and in its sensor's, which tells how the two lie."""
    q = k.quat(tick[segment, Q_SEGMENT:])
    w, x, y, _ = k.multiply(q, k.inverse(k.quat(body.q_segment[side])))
    seen = complex(tick[segment, SPIN], tick[segment, SPIN + 1]) * complex(x, -y) * w
    if math.isnan(q[0]):
        body.spin[side] = 0
    elif not math.isnan(seen.real) and abs(w) > 0.99:
        body.spin[side] += (
            seen - min(fade * abs(complex(tick[segment, SPIN], tick[segment, SPIN + 1])), 1) * body.spin[side]
        )
    for part in range(4):
        body.q_segment[side, part] = q[part]


@k.compiled
def _follow_legs(body: Any, legs: Any, tick: Array, sizes: Array, tick_s: float) -> tuple[int, bool]:
    """Move `seen`. Gives the number of legs that took part, and whether the pose did."""
    steps, count, fade = np.zeros(2, np.complex128), 0, share(tick_s, ALIGN_S)
    for side in range(2):
        leg, was = legs[side], body.active[side]
        body.active[side] = leg.segment >= 0 and leg.airborne_s < inertial.LOST_S
        point = complex(leg.point[0], leg.point[1])
        if body.active[side] and was:
            steps[side] = point - body.point[side]
            body.course[side] += share(tick_s, COURSE_S) * (steps[side] / tick_s - body.course[side])
            count += 1
        else:
            body.course[side] = body.turn[side] = 0
        body.point[side] = point
        if leg.segment >= 0:
            _align_pose(body, tick, side, leg.segment, fade)
    first, other = body.anchor, 1 - body.anchor
    unaligned = abs(body.turn[other]) < POSE_WORTH and abs(body.course[other]) > abs(body.course[first]) + MOVING_M_S
    if body.active[other] and (unaligned or not body.active[first]):  # the leg that moves first leads
        first, other, body.anchor = other, first, other
        body.turn[other] = 0
    body.into_odom[first] = _unit(body.into_odom[first])
    agreement = body.into_odom[first] * body.course[first] * body.course[other].conjugate()
    body.turn[other] += tick_s * agreement - fade * min(abs(agreement), 1.0) * body.turn[other]
    by_pose = body.into_odom[first] * body.spin[first] * body.spin[other].conjugate()
    body.into_odom[other] = _unit(body.turn[other] + POSE_WORTH * _unit(by_pose) * (abs(by_pose) > 0))
    pose_turn, posed = 0j, count > 0
    for side in range(2):
        pose_turn += body.into_odom[side] * body.spin[side] * body.active[side]
    body.pose_turn = pose_turn if abs(pose_turn) > 0 else body.pose_turn
    for side in range(2):
        hip = _unit(body.pose_turn) * _to_hips(tick, side, legs[side].segment >= FOOT, sizes)[0]
        known = abs(body.pose_turn) > 0 and not math.isnan(hip.real)
        if body.active[side] and count:
            moved = hip - body.hip[side] if known and not math.isnan(body.hip[side].real) else 0j
            body.seen += (body.into_odom[side] * steps[side] + moved) / count
            posed &= known
        body.hip[side] = hip if known and body.active[side] else complex(np.nan, 0.0)
    return count, posed


@k.compiled
def _follow_height(body: Any, tick: Array, sizes: Array, flying: bool, tick_s: float) -> None:
    """The straighter leg holds the hips up. Between its readings, and in the air, the torso's force carries them."""
    reach = -np.inf
    for side in range(2):
        up = _to_hips(tick, side, False, sizes)[1]
        up = _axis(tick, THIGH + side, (0.0, 0.0, sizes[THIGH_M]))[2] + sizes[SHANK_M] if math.isnan(up) else up
        reach = up if up > reach else reach
    seen = sizes[HIP_M] + (reach - sizes[THIGH_M] - sizes[SHANK_M] if reach > -np.inf else 0.0)
    load = lift(tick[TRUNK]) if math.isnan(lift(tick[PELVIS])) else lift(tick[PELVIS])
    if math.isnan(load) or not 0 < body.height < 3 * sizes[HIP_M]:
        body.height, body.rise = seen, 0.0
        return
    error = 0.0 if flying else seen - body.height
    body.rise += tick_s * ((load - 1) * GRAVITY + HEIGHT_RAD_S**2 * error)
    body.height += tick_s * (body.rise + 2 * HEIGHT_RAD_S * error)


@k.compiled
def _count_lone_leg(body: Any, stands: bool, swings: bool) -> None:
    """Its path swings out, so only the way from print to print is distance."""
    body.stood = body.seen if stands else body.stood
    if swings and not body.swinging:
        body.distance += abs(body.stood - body.print) - body.stride if body.stride else 0.0
        body.print, body.stride = body.stood, 0.0
    if swings:
        body.distance += abs(body.seen - body.print) - body.stride
        body.stride = abs(body.seen - body.print)
    body.swinging = swings


@k.compiled
def _front_thigh(tick: Array) -> int:
    left = k.rotate(k.inverse(k.quat(tick[THIGH, Q_SEGMENT:])), (0.0, 0.0, 1.0))[0]
    right = k.rotate(k.inverse(k.quat(tick[THIGH + 1, Q_SEGMENT:])), (0.0, 0.0, 1.0))[0]
    return -1 if math.isnan(left + right) else int(right > left)


@k.compiled
def _step_leg(
    leg: Any, falls: Any, air: Any, tick: Array, side: int, now: int, tick_s: float, work: Array, found: Array
) -> bool:
    """True if `found` has a contact: touch-down, toe-off, stride length, stride ticks, side and method."""
    segment = -1
    for each in (SHANK + side, FOOT + side):
        segment = segment if math.isnan(tick[each, FORCE] + tick[each, SPIN] + tick[each, Q_SENSOR]) else each
    kind = int(segment < FOOT)
    if segment != leg.segment:
        leg.segment = segment
        if segment >= 0:
            inertial.start(leg, segment, kind, tick[segment])
        footfalls.forget(falls, now)
    if segment < 0:
        return False
    stands = inertial.step(leg, kind, tick[segment], tick_s, work)
    if leg.airborne_s > inertial.LOST_S:
        footfalls.forget(falls, now)
    if not footfalls.follow(falls, leg, kind, stands, now, tick_s, found):
        return False
    found[4], found[5] = side, kind
    if abs(air.last[0] - found[0]) * tick_s < SAME_CONTACT_S and kind == 1:  # a shank hardly feels the toes leave
        found[0], found[1], found[5] = air.last[0], air.last[1], BY_PELVIS
    return True


@k.compiled
def track(
    bodies: Any, legs: Any, falls: Any, airs: Any, swings: Any, ticks: Array, sizes: Array, tick_s: float
) -> tuple[Array, Array]:
    """A row of OUTPUTS for each tick, and the contacts that ended."""
    body, air, swing = bodies[0], airs[0], swings[0]
    out, contacts, count, work = (
        np.empty((len(ticks), OUTPUTS)),
        np.empty((3 * len(ticks) + 1, 6)),
        0,
        np.empty(inertial.STATES),
    )
    for index in range(len(ticks)):
        tick, now, row = ticks[index], body.tick, out[index]
        torso = TRUNK if math.isnan(lift(tick[PELVIS])) else PELVIS
        load, ran, walked = lift(tick[torso]), False, False
        if math.isnan(load):
            flights.forget(air)
        else:
            flew, loaded = air.flying, air.loaded
            ran, walked = (
                flights.running(air, load, now, tick_s),
                flights.walking(air, load, now, tick_s, contacts[count]),
            )
            if (flew and not air.flying) or (air.loaded and not loaded and not now - air.fell_at < 0.5 / tick_s):
                body.side = _front_thigh(tick)
        thighs = swing_speed.follow(swing, tick, tick_s)
        if (ran or (walked and thighs)) and legs[0].segment < 0 and legs[1].segment < 0:
            found = contacts[count]
            if ran:
                found[0], found[1] = air.last[0], air.last[1]
            found[2], found[3], found[5], count = np.nan, np.nan, BY_PELVIS, count + 1
            found[4] = body.side if ran or body.side < 0 else 1 - body.side
        for side in range(2):
            count += _step_leg(legs[side], falls[side], air, tick, side, now, tick_s, work, contacts[count])
        used, posed = _follow_legs(body, legs, tick, sizes, tick_s)
        facing, method = _facing(tick), NONE
        turning = tick[torso, SPIN + 2]
        if used:
            method = FEET if legs[body.anchor].segment >= FOOT else SHANKS
            aim = _unit(body.pose_turn) * facing if abs(body.pose_turn) * abs(facing) > 0 else 0j
            aim = body.velocity if aim == 0 and abs(body.velocity) > 2 * MOVING_M_S else aim
            body.heading += cmath.phase(aim * cmath.exp(-1j * body.heading)) if abs(aim) > 0 else 0.0
        else:
            if math.isnan(turning):
                left, right = tick[THIGH, SPIN + 2], tick[THIGH + 1, SPIN + 2]
                turning = right if math.isnan(left) else left if math.isnan(right) else (left + right) / 2
            if abs(facing) > 0 and abs(body.pose_turn) > 0:
                body.heading += cmath.phase(_unit(body.pose_turn) * facing * cmath.exp(-1j * body.heading))
            else:
                body.heading += 0.0 if math.isnan(turning) else turning * tick_s
                body.pose_turn = cmath.exp(1j * body.heading) * facing.conjugate()
            if thighs and legs[0].segment < 0 and legs[1].segment < 0:
                speed = swing_speed.speed_of(swing.rate[1], swing.bounce[1], sizes[HIP_M])
                body.seen, method = body.seen + speed * tick_s * cmath.exp(1j * body.heading), THIGHS
        rough = int(used == 1 and not posed)
        pace, error = FOLLOW_RAD_S[1 - rough], body.seen - body.position
        push = complex(tick[PELVIS, FORCE], tick[PELVIS, FORCE + 1]) * _unit(body.pose_turn)
        push = push if posed and not math.isnan(push.real + tick[PELVIS, Q_SEGMENT]) else 0j
        body.velocity += tick_s * (push + pace**2 * error)
        body.position += tick_s * (body.velocity + 2 * pace * error)
        smooth = share(tick_s, PATH_S)
        body.path[0] += smooth * (body.seen - body.path[0])
        moved = smooth * (body.path[0] - body.path[1])
        body.path[1] += moved
        if rough:
            _count_lone_leg(body, legs[body.anchor].airborne_s == 0, falls[body.anchor].fastest > footfalls.SWING_M_S)
        else:
            body.distance += abs(moved) if abs(moved) > MOVING_M_S * tick_s else 0.0
            body.print, body.stood, body.stride, body.swinging = body.seen, body.seen, 0.0, False
        flying = air.flying and not now - air.fell_at > flights.MAX_FLIGHT_S / tick_s
        _follow_height(body, tick, sizes, flying, tick_s)
        row[POSITION], row[POSITION + 1], row[POSITION + 2] = body.position.real, body.position.imag, body.height
        row[VELOCITY], row[VELOCITY + 1], row[VELOCITY + 2] = body.velocity.real, body.velocity.imag, body.rise
        row[HEADING], row[DISTANCE], row[METHOD], row[TURN] = (
            body.heading,
            body.distance,
            method,
            cmath.phase(body.pose_turn),
        )
        row[GROUND] = 0 if flying else (not falls[0].in_air) + 2 * (not falls[1].in_air)
        body.tick += 1
    return out, contacts[:count]
