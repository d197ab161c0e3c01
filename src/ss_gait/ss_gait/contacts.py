"""Ground contacts: a forward swing of the leg says which foot lands, and the jolt that ends its fall says when."""

import math
from typing import Any, NamedTuple

import numpy as np

from ss_core.kernels import compiled
from ss_core.records.base import Array
from ss_gait.history import LIFT, NONE, PELVIS_LIFT, PITCH, THIGH, TIMER, History

MIN_SWING_DEG = (20.0, 25.0, 14.0)  # of each timer: about a third of its swing in walking
MIN_SWING_DEG_S = 15.0  # a slower rise is a change of posture
OVER_SHARE = 0.6  # a swing is over when this much of it is undone …
OVER_S = 0.5  # … or this long after its peak, as in a last step
CUT_SHORT_S = 0.2  # where the data stop, this much after the peak still holds the contact
SEARCH_S = (-0.02, 0.18)  # shank and foot: the contact's place around the peak
# The thigh reaches its peak early, and in walking stays there until after the contact.
THIGH_TOP_SHARE = 0.1  # its search starts when it comes this near the peak …
THIGH_SEARCH_S = (0.06, 0.4)  # … and runs for this time
JOLT_S = (0.04, 0.04, 0.06)  # the force is averaged this long before and after a candidate; thighs wobble more

_STATE = np.dtype(
    [("timer", "i8"), ("since", "i8"), ("swinging", "?"), ("low", "f8"), ("high", "f8"), ("peak", "i8")], align=True
)


class Contact(NamedTuple):
    side: int
    sample: int
    since: int  # the leg's data are unbroken from this sample on


class ContactFinder:
    def __init__(self, history: History) -> None:
        self._history, self._done = history, history.end
        self._state = np.zeros(2, _STATE)
        self._state["timer"] = NONE

    def advance(self, last: bool = False) -> list[Contact]:
        """The contacts that the history's new rows make certain. `last` says that no more will come."""
        history = self._history
        start, stop, self._done = self._done, history.end, history.end
        found = np.empty((stop - start + 2, 3), np.int64)
        count = _scan(self._state, history.rows, history.first, start, stop, last, history.rate_hz, found)
        return [Contact(*row) for row in found[:count].tolist()] if count else []


@compiled
def _jolt(rows: Array, side: int, channel: int, start: int, stop: int, half: int) -> int:
    """The row at which the mean upward force rises most; −1 if it nowhere rises or is unknown."""
    best, most = -1, 0.0
    for i in range(start, stop):
        rise = 0.0
        for k in range(half):
            rise += rows[i + k, side, channel] - rows[i - 1 - k, side, channel]
        if math.isnan(rise):
            return -1
        if rise > most:
            best, most = i, rise
    return best


@compiled
def _contact(state: Any, rows: Array, side: int, first: int, now: int, rate_hz: float) -> int:
    anchor, search_s, earliest = state.peak - first, SEARCH_S, max(state.since - first, 0)
    if state.timer == THIGH:
        top, search_s = state.high - THIGH_TOP_SHARE * (state.high - state.low), THIGH_SEARCH_S
        for i in range(anchor, max(earliest, anchor - round(OVER_S * rate_hz)), -1):
            if rows[i, side, PITCH] >= top:
                anchor = i
    half = max(round(JOLT_S[state.timer] * rate_hz), 1)
    start = max(anchor + round(search_s[0] * rate_hz), earliest + half)
    stop = min(anchor + round(search_s[1] * rate_hz), now - first - half) + 1
    row = _jolt(rows, side, PELVIS_LIFT, start, stop, half) if state.timer == THIGH else -1
    return row if row >= 0 else _jolt(rows, side, LIFT, start, stop, half)


@compiled
def _scan(states: Any, rows: Array, first: int, start: int, stop: int, last: bool, rate_hz: float, found: Any) -> int:
    count = 0
    for now in range(start, stop + last):
        for side in range(2):
            state = states[side]
            timer = int(rows[now - first, side, TIMER]) if now < stop else NONE
            pitch = rows[now - first, side, PITCH] if now < stop else np.nan
            broken = timer != state.timer
            if state.swinging:
                if pitch > state.high and not broken:
                    state.high, state.peak = pitch, now
                undone = state.high - pitch > OVER_SHARE * (state.high - state.low)
                if now - state.peak >= (CUT_SHORT_S if broken else OVER_S) * rate_hz or (undone and not broken):
                    row = _contact(state, rows, side, first, now, rate_hz)
                    if row < 0:
                        state.since = now  # or two strides would pass for one
                    elif count < len(found):
                        found[count, 0], found[count, 1], found[count, 2] = side, first + row, state.since
                        count += 1
                    state.swinging, state.low = False, pitch
            if broken:
                state.timer, state.since, state.swinging, state.low = timer, now, False, pitch
            elif timer != NONE and not state.swinging:
                state.low = min(pitch, state.low + MIN_SWING_DEG_S / rate_hz)
                if pitch - state.low > MIN_SWING_DEG[timer]:
                    state.swinging, state.high, state.peak = True, pitch, now
    return count
