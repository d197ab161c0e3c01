"""The coarse speed of somebody in shorts: a leg is a pendulum, and in running a step also flies.

    speed = leg length × (SWINGING × the thighs' mean pitch rate + FLYING × how clearly the body bounces as in running)

The constants are fitted by `python -m fit_thigh_speed`. The direction is where the pelvis faces.
"""

import math
from typing import Any

import numpy as np

from ss_core.geometry import kernels as k
from ss_core.records.base import Array
from ss_odometry.ticks import PELVIS, SPIN, THIGH, TRUNK, lift, share

SWINGING, FLYING_RAD_S = 0.862, 0.755
BOUNCE_G = (0.25, 0.5)  # the mean size of the vertical acceleration: at most in walking, at least in running
SMOOTH_S, MEAN_S = 0.04, 0.22  # against the ringing of the flesh; twice over, for the mean of a step
STILL_RAD_S = 0.3  # less is shifting on the spot
STEP_BOUNCE_G = 0.035  # with less nobody steps: pedals and gym machines swing the thighs too

SWING = np.dtype([("spin", "f8", (2, 2)), ("lift", "f8"), ("rate", "f8", 2), ("bounce", "f8", 2)], align=True)


@k.compiled
def follow(state: Any, tick: Array, tick_s: float) -> bool:
    """False without a thigh."""
    smooth, mean, rate, legs, load = share(tick_s, SMOOTH_S), share(tick_s, MEAN_S), 0.0, 0, 0.0
    for side in range(2):
        if not math.isnan(tick[THIGH + side, SPIN]):
            for axis in range(2):
                state.spin[side, axis] += smooth * (tick[THIGH + side, SPIN + axis] - state.spin[side, axis])
            rate, legs, load = (
                rate + math.hypot(state.spin[side, 0], state.spin[side, 1]),
                legs + 1,
                load + lift(tick[THIGH + side]),
            )
    if not legs:
        return False
    load /= legs
    for torso in (TRUNK, PELVIS):
        load = load if math.isnan(lift(tick[torso])) else lift(tick[torso])
    state.lift += smooth * (load - 1 - state.lift)
    for values, new in ((state.rate, rate / legs), (state.bounce, abs(state.lift))):
        values[0] += mean * (new - values[0])
        values[1] += mean * (values[0] - values[1])
    return True


@k.compiled
def flying(bounce_g: float) -> float:
    return min(max((bounce_g - BOUNCE_G[0]) / (BOUNCE_G[1] - BOUNCE_G[0]), 0.0), 1.0)


@k.compiled
def speed_of(rate: float, bounce_g: float, leg_m: float) -> float:
    if rate < STILL_RAD_S or bounce_g < STEP_BOUNCE_G:
        return 0.0
    return leg_m * (SWINGING * rate + FLYING_RAD_S * flying(bounce_g))
