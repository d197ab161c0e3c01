"""A stream read with the time of every row."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from ss_core.errors import InputError
from ss_core.geometry.kernels import compiled
from ss_core.records.base import Array
from ss_core.tables.text import counted
from ss_driver.clock.stamps import LOOKAHEAD, LOOPED, MAX_PAUSE_S, RESTARTS, UNTIMED, WILD, Unwinder
from ss_driver.clock.timebase import Timebase
from ss_driver.samples.streams import Stream

MAX_SPAN_S = 86400.0
_FOLLOW_S = 10.0  # time constant with which an even clock follows arrival stamps: slow against bursts


@compiled
def _even_out(times: Any, counts: Any, values: Any, period_s: float, slack_s: float, follow: bool, memory: Any) -> None:
    """Replace arrival times by those of an even clock, which is set anew where it is off by more than the slack."""
    for i in range(len(times)):
        if math.isnan(times[i]):
            continue
        time, stamp, count, value, lag = memory[0], memory[1], memory[2], memory[3], memory[4]
        memory[1], memory[2], memory[3] = times[i], counts[i], values[i]
        ticks = counts[i] - count
        if ticks == 0 and times[i] == stamp and values[i] == value:
            times[i] = time
            continue
        time += period_s * (ticks if 1 <= ticks <= 1 + (times[i] - stamp + slack_s) / period_s else 1)
        late = times[i] - time
        if not late <= slack_s:
            time, lag = times[i], 0.0
        elif follow or abs(lag) > slack_s / 2:
            time += max(late * period_s / _FOLLOW_S, -period_s / 2)
        times[i], memory[0], memory[4] = time, time, lag + (late - lag) * period_s if late <= slack_s else 0.0


class Timeline:
    """Times are in seconds since the stream's first row."""

    def __init__(self, stream: Stream, base: Timebase) -> None:
        self.stream, self.base = stream, base
        column = base.column
        self._scale_s = (column.scale_s if column else None) or base.period_s
        increment = max(base.increment, base.slack_s / self._scale_s)
        self._unwinder = Unwinder(increment, 1 / self._scale_s, column.wrap if column else None)
        self._memory = np.full(5, np.nan)
        self._row = 0

    @property
    def restarted(self) -> bool:
        return bool(self._unwinder.counts[RESTARTS])

    def __iter__(self) -> Iterator[tuple[Array, Array]]:
        held = None
        for chunk in self.stream.chunks():
            rows = chunk if held is None else np.concatenate([held.T, chunk.T], axis=1).T
            held = rows[-LOOKAHEAD:]
            if len(rows) > LOOKAHEAD:
                yield self._timed(rows, len(rows) - LOOKAHEAD)
        if held is not None:
            yield self._timed(held, len(held))

    def _timed(self, rows: Array, count: int) -> tuple[Array, Array]:
        base, first, self._row = self.base, self._row, self._row + count
        if base.column is None:
            return np.arange(first, first + count, dtype=np.float64) * base.period_s, rows[:count]
        raw = rows[:, base.column.index]
        times_s = self._unwinder.unwind(raw, rows[:, -1], count) * self._scale_s - base.start_s
        rows = rows[:count]
        if (row := self._unwinder.too_long_at) is not None:
            cause = f"time jumps to {raw[row]:.12g}, which passes the limit of {MAX_PAUSE_S / 3600:g} h without data"
            remedy = "Correct that time stamp, or split the recording there."
            raise InputError(cause, remedy, file=self.stream.file, place=f"data row {first + row + 1}")
        if base.slack_s:
            counts = np.array(rows[:, base.counter.index]) if base.counter else np.zeros(count)
            values = np.array(rows[:, -1]) if base.counter else rows[:, self.stream.signals[0].index :].sum(axis=1)
            _even_out(times_s, counts, values, base.period_s, base.slack_s, not base.stated, self._memory)
        elif base.snap_s:
            ticks_s = np.rint(times_s / base.period_s) * base.period_s
            times_s = np.where(np.abs(times_s - ticks_s) <= base.snap_s, ticks_s, times_s)
        if np.any(times_s > MAX_SPAN_S):
            cause = f"it is longer than the limit of {MAX_SPAN_S / 3600:g} h"
            raise InputError(cause, "Split the recording.", file=self.stream.file)
        timed = np.isfinite(times_s)
        return (times_s, rows) if timed.all() else (times_s[timed], rows[timed])

    def remarks(self) -> dict[str, str]:
        counts = self._unwinder.counts.tolist()
        remarks = {
            "timing": self.base.remark,
            "clock": self.base.column.remark if self.base.column else "",
            "untimed": counts[UNTIMED] and f"skipped {counted(counts[UNTIMED], 'row')} without a readable time",
            "wild": counts[WILD] and f"skipped {counted(counts[WILD], 'row')} with a wild or out-of-order time stamp",
            "restarts": counts[RESTARTS]
            and f"time runs backwards {counted(counts[RESTARTS], 'time')}; what follows is appended after a break",
            "looped": counts[LOOPED]
            and f"the recording loops back to its start; skipped the {counted(counts[LOOPED], 'row')} that repeat it",
        }
        return {subject: text for subject, text in remarks.items() if text}
