"""Ground contacts from the pelvis or trunk alone, whose upward force is the ground's.

In running it falls to nothing between the steps. In walking it rises as a foot lands, and peaks as the other leaves.
"""

import math
from typing import Any

import numpy as np

from ss_core.geometry import kernels as k
from ss_core.records.base import Array
from ss_odometry.ticks import share

SMOOTH_S = 0.008  # twice over: it takes the ringing of a waistband, and delays both ends of a contact alike
LOADED_G = 0.45  # what the smoothing leaves of a contact's first and last moment
FALLING_G = 0.4  # a flight must reach below this
PUSH_G = 1.4  # and a running step above this
CONTACT_S, MAX_FLIGHT_S = (0.07, 0.5), 1.1
STEP_G, WALK_SMOOTH_S = 0.04, 0.04  # by which a walking step loads and unloads the body at least
WALK_STEP_S = (0.3, 1.1)

FLIGHTS = np.dtype(
    [
        ("smooth", "f8", 2),
        ("slow", "f8", 2),
        ("flying", "?"),
        ("rose_at", "f8"),  # in ticks, with fractions; NaN where not seen
        ("fell_at", "f8"),
        ("peak", "f8"),
        ("last", "f8", 2),  # the last running contact
        ("loaded", "?"),  # from here on: walking
        ("steps", "f8", 2),  # the last two touch-downs
        ("top", "f8"),
        ("top_at", "f8"),
    ],
    align=True,
)


@k.compiled
def forget(state: Any) -> None:
    state.smooth[0] = state.smooth[1] = state.slow[0] = state.slow[1] = 1.0
    state.flying, state.loaded, state.peak = False, True, 0.0
    state.rose_at = state.fell_at = state.last[0] = state.last[1] = state.steps[0] = state.steps[1] = np.nan


@k.compiled
def running(state: Any, lift_g: float, now: int, tick_s: float) -> bool:
    """True if a contact between two flights has ended; it is then `last`."""
    before, weight = state.smooth[1], share(tick_s, SMOOTH_S)
    state.smooth[0] += weight * (lift_g - state.smooth[0])
    state.smooth[1] += weight * (state.smooth[0] - state.smooth[1])
    load = state.smooth[1]
    if (before < LOADED_G) != (load < LOADED_G):
        crossed = now - (load - LOADED_G) / (load - before) - 2 * SMOOTH_S / tick_s
        if load < LOADED_G:
            state.fell_at = crossed
        elif state.flying:
            state.rose_at = crossed
    state.peak = max(state.peak, load)
    if state.flying and load > 1.0:
        state.flying, state.peak = False, load
    elif not state.flying and load < FALLING_G:
        state.flying = True
        if state.peak > PUSH_G and CONTACT_S[0] < (state.fell_at - state.rose_at) * tick_s < CONTACT_S[1]:
            state.last[0], state.last[1] = state.rose_at, state.fell_at
            return True
    return False


@k.compiled
def walking(state: Any, lift_g: float, now: int, tick_s: float, found: Array) -> bool:
    """True if a walking contact has ended: `found` then has its touch-down and toe-off."""
    weight, late = share(tick_s, WALK_SMOOTH_S), 2 * WALK_SMOOTH_S / tick_s
    state.slow[0] += weight * (lift_g - state.slow[0])
    state.slow[1] += weight * (state.slow[0] - state.slow[1])
    load = state.slow[1] - 1
    if not state.loaded and load > 0:
        state.loaded, state.top = True, 0.0
        state.steps[0], state.steps[1] = state.steps[1], now - late
    if state.loaded and load > state.top:
        state.top, state.top_at = load, now - late
    if not state.loaded or load > -STEP_G:
        return False
    state.loaded, found[0], found[1] = False, state.steps[0], state.top_at
    flew = not math.isnan(state.fell_at) and state.fell_at > state.steps[0] - late
    return (
        state.top > STEP_G and not flew and WALK_STEP_S[0] < (state.steps[1] - state.steps[0]) * tick_s < WALK_STEP_S[1]
    )
