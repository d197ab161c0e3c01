"""Ground contacts: a forward swing of the leg says which foot lands, and the jolt that ends its fall says when."""

import math
from typing import Any, NamedTuple

import numpy as np

from ss_core.geometry.kernels import compiled
from ss_core.records.base import Array
from ss_gait.strides.history import LIFT, NONE, PELVIS_LIFT, PITCH, THIGH, TIMER, History

MIN_SWING_DEG = (15.0, 25.0, 14.0)  # of each timer, forward and back: a quarter to a third of its swing in walking
MIN_SWING_DEG_S = 10.0  # a slower rise is a change of posture
LAST_STEP_S = 0.5  # a swing that is not undone is over this long after its peak
# Where each timer's contact is sought, from the top of its swing. The thigh is there early, and in walking stays.
SEARCH_S = ((-0.02, 0.13), (-0.02, 0.13), (0.1, 0.4))
THIGH_TOP_SHARE = 0.15  # the thigh's top begins this share of the swing below its peak
STANCE_SHARE = 0.6  # with this share of the swing undone, the foot has landed
CUT_SHORT_S = 0.15  # where the data stop, a search needs this much after the peak
JOLT_S = (0.04, 0.04, 0.02)  # the force is averaged this long before and after a candidate

_STATE = np.dtype(
    [
        ("timer", "i8"),
        ("since", "i8"),
        ("swinging", "?"),
        ("rise", "i8"),
        ("low", "f8"),
        ("high", "f8"),
        ("peak", "i8"),
        ("searching", "?"),  # for the contact of the last swing, which waits for samples
        ("top", "i8"),
        ("stance_deg", "f8"),
    ],
    align=True,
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
        found = np.empty((2 * (stop - start + 1), 3), np.int64)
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
def _end_swing(state: Any, rows: Array, side: int, first: int, rate_hz: float) -> None:
    size = state.high - state.low
    state.swinging, state.searching = False, True
    state.top, state.stance_deg = state.peak, state.high - STANCE_SHARE * size
    if state.timer == THIGH:
        for sample in range(state.peak, max(state.rise, state.peak - round(LAST_STEP_S * rate_hz)), -1):
            if rows[sample - first, side, PITCH] >= state.high - THIGH_TOP_SHARE * size:
                state.top = sample


@compiled
def _search(state: Any, rows: Array, side: int, first: int, now: int, rate_hz: float) -> int:
    top, half = state.top - first, max(round(JOLT_S[state.timer] * rate_hz), 1)
    start = max(top + round(SEARCH_S[state.timer][0] * rate_hz), max(state.since - first, 0) + half)
    stop = min(top + round(SEARCH_S[state.timer][1] * rate_hz), now - first - half) + 1
    for row in range(top, stop):
        if rows[row, side, PITCH] < state.stance_deg:
            stop = row
            break
    row = _jolt(rows, side, PELVIS_LIFT, start, stop, half) if state.timer == THIGH else -1
    return row if row >= 0 else _jolt(rows, side, LIFT, start, stop, half)


@compiled
def _scan(states: Any, rows: Array, first: int, start: int, stop: int, last: bool, rate_hz: float, found: Any) -> int:
    count = 0
    for now in range(start, stop + last):
        for side in range(2):
            state = states[side]
            timer = int(rows[now - first, side, TIMER]) if now < stop else NONE
            broken = timer != state.timer
            if not broken and timer == NONE:
                continue
            pitch = rows[now - first, side, PITCH] if now < stop else np.nan
            if state.swinging and not state.searching:
                since_s = (now - state.peak) / rate_hz
                if broken:
                    over = since_s >= CUT_SHORT_S
                else:
                    over = state.high - pitch > MIN_SWING_DEG[timer] or (since_s >= LAST_STEP_S and pitch < state.high)
                if over:
                    _end_swing(state, rows, side, first, rate_hz)
                    state.low = pitch
            if state.searching and (broken or now - state.top >= (SEARCH_S[timer][1] + JOLT_S[timer]) * rate_hz):
                state.searching, row = False, _search(state, rows, side, first, now, rate_hz)
                if row < 0:
                    state.since = now  # or two strides would pass for one
                else:
                    found[count, 0], found[count, 1], found[count, 2] = side, first + row, state.since
                    count += 1
            if broken:
                state.timer, state.since, state.swinging, state.low = timer, now, False, pitch
            elif not state.swinging:
                state.low = min(pitch, state.low + MIN_SWING_DEG_S / rate_hz)
                state.swinging = pitch - state.low > MIN_SWING_DEG[timer]
                state.high, state.peak, state.rise = pitch, now, now
            elif pitch > state.high:
                state.high, state.peak = pitch, now
    return count
