"""A recorded column of time stamps or counts, made monotonic: wraps undone, wild values dropped, restarts found."""

import math
from typing import Any

import numpy as np

from ss_core.geometry.kernels import compiled
from ss_core.records.base import Array

LOOKAHEAD = 8  # rows: a jump is real if the stamps have not come back by then
RESTART_S = 2.0  # a smaller increment back is data sent again; a larger one is a clock that started anew
BREAK_S = 1.0  # left empty at a restart, so that nothing is integrated across it
MAX_PAUSE_S = 3600.0  # in all, beyond the time recorded: four half-time breaks
# Counters of 8 to 32 bits, also scaled from ms or µs, and the time of day.
_USUAL_WRAPS = [2.0**bits * size for bits in (8, 16, 24, 32) for size in (1, 1e-3, 1e-6)] + [60.0, 3600.0, 86400.0]

_RAW, _SHIFT, _FIRST, _FIRST_VALUE, _PAUSED, _RECORDED = range(6)
UNTIMED, WILD, RESTARTS, LOOPED = range(4)


@compiled
def _wrap_between(before: float, after: float, wraps: Any, reach: float) -> float:
    """The modulus that turns this increment back into an increment forward within `reach`; 0 if there is none."""
    if after < before:
        for wrap in wraps:
            if wrap / 2 < before <= wrap and 0 < after + wrap - before <= min(reach, wrap / 2):
                return float(wrap)
    return 0.0


@compiled
def _unwind(raw: Any, values: Any, out: Any, wraps: Any, sizes: Any, memory: Any, counts: Any) -> int:
    """Fill `out` from the start of `raw`. Gives the row at which the pauses pass their limit, else -1."""
    increment, second, reach = sizes
    for i in range(len(out)):
        out[i], now, last = np.nan, raw[i], memory[_RAW]
        if counts[LOOPED] or not math.isfinite(now):
            counts[LOOPED if counts[LOOPED] else UNTIMED] += 1
            continue
        wrap = _wrap_between(last, now, wraps, reach)
        jump = now + wrap - last
        if not 0 <= jump <= 2.5 * increment:  # also the first row, whose jump is NaN
            followed = returns = seen = False
            for later in raw[i + 1 : i + 1 + LOOKAHEAD]:
                ahead = later + _wrap_between(now, later, wraps, reach) - now
                since = later + _wrap_between(last, later, wraps, reach) - last
                seen |= math.isfinite(later)
                followed |= abs(ahead) <= RESTART_S * second
                returns |= 0 < since <= RESTART_S * second and (since < jump or jump < -RESTART_S * second)
            alone = not followed and (seen if math.isnan(jump) else abs(jump) > RESTART_S * second)
            if returns or alone:
                counts[WILD] += 1
                continue
            if jump < 0 and now == memory[_FIRST] and values[i] == memory[_FIRST_VALUE] and jump < -RESTART_S * second:
                counts[LOOPED] += 1
                continue
            if jump < -RESTART_S * second:
                counts[RESTARTS] += 1
                wrap, jump = BREAK_S * second - jump, BREAK_S * second
        if math.isnan(jump):
            memory[_FIRST], memory[_FIRST_VALUE] = now, values[i]
        elif jump > 0:
            memory[_PAUSED if jump >= BREAK_S * second else _RECORDED] += jump / second
            if memory[_PAUSED] > MAX_PAUSE_S + memory[_RECORDED]:
                return i
        memory[_SHIFT] += wrap
        if not jump < 0:
            memory[_RAW] = now
        out[i] = now + memory[_SHIFT]
    return -1


class Unwinder:
    """`increment` (the usual one) and `second` are in the column's unit. `wrap` is a known modulus."""

    def __init__(self, increment: float, second: float, wrap: float | None) -> None:
        self._wraps = np.array([wrap] if wrap else [size for size in _USUAL_WRAPS if size > 100 * increment], float)
        self._sizes = (float(increment), float(second), float(wrap or 25 * increment))
        self._memory = np.array([np.nan, 0, np.nan, np.nan, 0, 0])
        self.counts = np.zeros(4, np.int64)
        self.too_long_at: int | None = None  # the row, of the latest call, at which the pauses passed their limit

    def unwind(self, raw: Array, values: Array, rows: int) -> Array:
        """The first `rows` of `raw`, NaN where dropped. `values` is any measured column: it tells a loop."""
        out = np.full(rows, np.nan)
        raw, values = np.array(raw), np.array(values)
        row = _unwind(raw, values, out, self._wraps, self._sizes, self._memory, self.counts)
        self.too_long_at = row if row >= 0 else None
        return out
