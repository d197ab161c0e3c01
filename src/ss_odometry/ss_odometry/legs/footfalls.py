"""A leg's touch-downs and toe-offs, from the swing that its path shows.

The direction of travel gives the leg's pitch rate its sign, so no calibration is needed.
"""

import math
from typing import Any

import numpy as np

from ss_core.geometry import kernels as k
from ss_core.records.base import Array
from ss_odometry.legs.inertial import V

KEPT = 128  # ticks: the longest swing, with room
SWING_M_S, RUNNING_M_S = 0.7, 2.0  # a standing point that reaches this speed has made a step
SEARCH_S = (-0.02, 0.14)  # for the jolt of the touch-down, from the end of the forward swing
JOLT_S = 0.03  # the upward force is averaged this long before and after a candidate
SWING_RAD_S, SWING_SHARE = 1.0, 0.25  # and it swings once it pitches forward this fast, and at this share of its peak
STANDING_S = 2.0  # a longer contact is reported without its end
LIFTED_M = 0.11  # by which a runner's ankle has risen when the toes leave
_SPIN_X, _SPIN_Y, _LIFT, _HEIGHT = range(4)

FOOTFALLS = np.dtype(
    [
        ("recent", "f8", (KEPT, 4)),
        ("stood_at", "i8"),  # the last tick of stance
        ("print", "f8", 3),  # where the standing point was then
        ("fastest", "f8"),
        ("way", "f8", 2),  # the direction at that speed
        ("swung_at", "i8"),
        ("down_at", "f8"),  # the touch-down of the present stance; NaN if it was not seen
        ("length_m", "f8"),  # of the stride that it ended
        ("stride_ticks", "f8"),
        ("last_print", "f8", 3),
        ("in_air", "?"),
        ("landed_at", "i8"),  # the first tick of stance after a swing, until its touch-down is timed
    ],
    align=True,
)


@k.compiled
def forget(state: Any, tick: int) -> None:
    state.stood_at = state.landed_at = -1
    state.fastest, state.in_air, state.swung_at = 0.0, False, tick
    state.down_at = state.length_m = state.stride_ticks = state.last_print[0] = np.nan


@k.compiled
def _pitching(state: Any, tick: int) -> float:
    """rad/s about the left axis: positive as the heel rises, negative in the forward swing."""
    row = state.recent[tick % KEPT]
    return row[_SPIN_Y] * state.way[0] - row[_SPIN_X] * state.way[1]


@k.compiled
def _toe_off(state: Any, by_height: bool, now: int) -> int:
    """The fastest pitching before the swing. A runner's shank has that only later, so its ankle's rise tells."""
    best = max(state.stood_at, now - KEPT + 2)
    for tick in range(best, now):
        if by_height and state.recent[tick % KEPT, _HEIGHT] - state.print[2] > LIFTED_M:
            return tick
        if _pitching(state, tick) > _pitching(state, best):
            best = tick
    return best


@k.compiled
def _touch_down(state: Any, now: int, tick_s: float) -> int:
    half, end = max(round(JOLT_S / tick_s), 1), state.landed_at
    while end > max(state.swung_at, now - KEPT + 16) and _pitching(state, end) > -0.5:
        end -= 1
    best, most = end, -np.inf
    for tick in range(
        end + round(SEARCH_S[0] / tick_s), min(end + round(SEARCH_S[1] / tick_s), state.landed_at, now - half) + 1
    ):
        rise = 0.0
        for back in range(half):
            rise += state.recent[(tick + back) % KEPT, _LIFT] - state.recent[(tick - 1 - back) % KEPT, _LIFT]
        if rise > most:
            best, most = tick, rise
    return best


@k.compiled
def follow(state: Any, leg: Any, kind: int, stands: bool, now: int, tick_s: float, found: Array) -> bool:
    """True if a contact has ended. `found` then has its touch-down and toe-off (ticks), stride length and ticks."""
    row, ended = state.recent[now % KEPT], False
    row[_SPIN_X], row[_SPIN_Y], row[_LIFT], row[_HEIGHT] = leg.spin[0], leg.spin[1], leg.force[2], leg.point[2]
    vx, vy = leg.x[V] + leg.arm_velocity[0], leg.x[V + 1] + leg.arm_velocity[1]
    speed = math.hypot(vx, vy)
    if state.landed_at >= 0 and now - state.landed_at > JOLT_S / tick_s:
        down_at = _touch_down(state, now, tick_s)
        state.stride_ticks, state.down_at, state.landed_at = down_at - state.down_at, down_at, -1
    if stands:
        if state.in_air:
            state.in_air, state.landed_at = False, now
        state.stood_at, state.fastest = now, 0.0
        for i in range(3):
            state.print[i] = leg.point[i]
    elif state.stood_at >= 0 and not state.in_air and state.landed_at < 0:
        if speed > state.fastest:
            state.fastest, state.way[0], state.way[1] = speed, vx / speed, vy / speed
        state.in_air = state.fastest > (RUNNING_M_S if leg.runs else SWING_M_S) and -_pitching(state, now) > max(
            SWING_RAD_S, SWING_SHARE * leg.peak_spin
        )
        ended, state.swung_at = state.in_air, now
    if ended or (stands and state.landed_at < 0 and (now - state.down_at) * tick_s > STANDING_S):
        found[0], found[1] = state.down_at, _toe_off(state, kind == 1 and leg.runs, now) if ended else now
        found[2] = math.hypot(state.print[0] - state.last_print[0], state.print[1] - state.last_print[1])
        found[3], state.down_at = state.stride_ticks, state.down_at if ended else np.nan
        for i in range(3):
            state.last_print[i] = state.print[i]
        return True
    return False
