"""One three-axis signal on its way to the common clock: cleaned, queued and interpolated."""

import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ss_core.anatomy.body import GRAVITY
from ss_core.geometry.kernels import compiled
from ss_core.records.base import Array, Bytes
from ss_core.records.blocks import ACC_CLIPPED, BRIDGED, GYR_CLIPPED
from ss_driver.checks import corruption
from ss_driver.checks.corruption import AFTER, BEFORE
from ss_driver.samples.units import DEGREE
from ss_driver.settings.fitting import Fitting, axis_matrix

LARGEST = {"acc": 400 * GRAVITY, "gyr": 6000 * DEGREE, "mag": 1e12}  # more than any wearable reads
ON_GRID = 1e-3  # periods: a sample this near a tick is taken as it is
MAG_HOLD_S = 0.5  # the slowest magnetometers in use give 5 Hz
FINE_PERIOD_S = 0.021  # between slower samples a leg can reverse as sharply as a wrap, and an impact is one sample
AT_RANGE = 0.025  # calibration lowers a saturated value by up to this share
OVER_RANGE = 0.08  # and raises it by up to this one
FLAT_SAMPLES = 3  # so many equal values at a peak are no coincidence
FLAT_ENTRY = 0.002  # a smooth peak is entered by a smaller share of its height than this
FLAT_QUANTA = 20  # or by fewer increments of the sensor's resolution than this

# A straight line across a gap is off by up to this angle. It follows from how fast the angular velocity changed in
# the last second, about a stride. One or two lost samples are always bridged.
MAX_INVENTED_RAD, HASTE_MEMORY_S, ALWAYS_BRIDGED = math.radians(1.5), 1.0, 3.5
HASTE_SPAN_S = 0.04  # over which that change is taken, so that noise and impacts count little

# What a channel counts, and what it remembers between pushes.
USED, NOT_A_NUMBER, ZERO, IMPOSSIBLE, REPEATED, CLIPPED, REPEATS, SPIKES, WRAPPED = range(9)
_TIME, _RAIL, _TOP, _RUN, _BEYOND, _QUANTUM, _LIVELY = 0, 4, 10, 11, 14, 15, 18  # the last sample is in 0 to 3
_SETTLED, _SOUND_TOP, _HASTE, _MARK, _WRAP = 19, 20, 21, 22, 26  # _MARK is the sample from which haste is measured
_HISTORY = BEFORE + AFTER + 1  # rows that stay queued behind the oldest that is needed
_CLIPPED, _AFTER_HOLE = 4, 5  # columns of the queue, after time, x, y and z


@dataclass(frozen=True)
class Sensor:
    name: str
    segment: str = ""
    rate_hz: float | None = None  # its own, where that differs from the common clock's
    has_gyr: bool = True
    has_mag: bool = False
    fitting: Fitting = field(default_factory=Fitting)
    field_ut: float = 1.0  # what one of its own units of the magnetic field was taken for


@compiled
def _mark_clipping(queue: Any, head: int, row: int, memory: Any, limits: Any) -> int:
    """Flag a queued sample that is at the sensor's range. Gives the change in the number of flagged samples."""
    _, smallest, usual, stated = limits[:4]
    change, clipped, moved = 0, False, False
    for axis in range(3):
        moved |= queue[row, 1 + axis] != memory[1 + axis]
    for axis in range(3):
        value = queue[row, 1 + axis]
        size, side = abs(value), 2 * axis + (value < 0)
        if stated > 0:
            clipped |= size >= (1 - AT_RANGE) * stated
            continue
        if size > (1 + OVER_RANGE) * usual and not memory[_BEYOND]:
            memory[_BEYOND] = 1  # a wider range: the samples just before were only passing through
            for back in range(row - 1, head - 1, -1):
                if not queue[back, 4]:
                    break
                queue[back, 4], change = 0, change - 1
        if size > (1 + AT_RANGE) * memory[_RAIL + side]:
            memory[_RAIL + side] = 0
        memory[_TOP] = max(memory[_TOP], size)
        increment = abs(value - memory[1 + axis])
        if increment > 0:
            sharp = increment > max(FLAT_ENTRY * size, FLAT_QUANTA * memory[_QUANTUM + axis])
            memory[_RUN + axis] = sharp and size >= max(smallest, (1 - OVER_RANGE) * memory[_TOP])
        elif moved and memory[_RUN + axis]:
            memory[_RUN + axis] += 1
            if memory[_RUN + axis] >= FLAT_SAMPLES and not memory[_RAIL + side]:
                memory[_RAIL + side] = size
                for back in range(row - 1, head - 1, -1):
                    if queue[back, 1 + axis] != value:
                        break
                    queue[back, 4], change = 1, change + 1 - int(queue[back, 4])
        clipped |= 0 < (1 - FLAT_ENTRY) * memory[_RAIL + side] <= size
        clipped |= size >= (1 - AT_RANGE) * usual and not memory[_BEYOND]
    queue[row, 4] = clipped
    return change + clipped


@compiled
def _mend(queue: Any, row: int, memory: Any, counts: Any, limits: Any) -> None:
    """Look at the newest row for a wrap, and at an earlier one for a spike."""
    smallest, wraps = limits[4], limits[5]
    if wraps and corruption.unwrap(queue, row, memory[_WRAP:]):
        counts[WRAPPED] += 1
    if corruption.mend_spike(queue, row - AFTER, smallest):
        counts[SPIKES] += 1
        counts[CLIPPED] -= int(queue[row - AFTER, _CLIPPED])
        queue[row - AFTER, _CLIPPED], memory[_TOP] = 0.0, memory[_SOUND_TOP]
    # A sample that may yet prove a spike is not delivered until the next ones have come.
    for back in range(AFTER - 1, -1, -1):
        if corruption.change(queue, row - back, row - back - 1) > smallest:
            memory[_SETTLED] = queue[row - back - 1, 0]
            return
    memory[_SOUND_TOP] = memory[_TOP]


@compiled
def _mark_hole(queue: Any, row: int, memory: Any, period_s: float) -> None:
    """Say whether a straight line from the row before would invent motion."""
    now, gap_s = queue[row, 0], queue[row, 0] - queue[row - 1, 0]
    span_s = now - memory[_MARK]
    if span_s >= HASTE_SPAN_S:
        x, y, z = (
            queue[row, 1] - memory[_MARK + 1],
            queue[row, 2] - memory[_MARK + 2],
            queue[row, 3] - memory[_MARK + 3],
        )
        faded = memory[_HASTE] * math.exp(-min(span_s, HASTE_SPAN_S) / HASTE_MEMORY_S)
        memory[_HASTE] = max(faded, math.sqrt(x * x + y * y + z * z) / span_s)
        memory[_MARK : _MARK + 4] = queue[row, :4]
    queue[row, _AFTER_HOLE] = gap_s > ALWAYS_BRIDGED * period_s and memory[_HASTE] * gap_s**2 / 8 > MAX_INVENTED_RAD


@compiled
def _append(
    queue: Any, head: int, tail: int, times: Any, values: Any, acc: Any, memory: Any, counts: Any, limits: Any
) -> int:
    """Queue the usable samples. Zeros are a fault only where `acc` is zero too: a gyroscope may well read zero."""
    for i in range(len(times)):
        x, y, z = values[i, 0], values[i, 1], values[i, 2]
        size = max(abs(x), abs(y), abs(z))
        if not math.isfinite(times[i]) or math.isnan(x + y + z):
            counts[NOT_A_NUMBER] += 1
        elif size == 0 and len(acc) and acc[i, 0] == 0 and acc[i, 1] == 0 and acc[i, 2] == 0:
            counts[ZERO] += 1
        elif size > limits[0]:
            counts[IMPOSSIBLE] += 1
        elif times[i] <= memory[_TIME]:
            counts[REPEATED] += 1
        else:
            queue[tail, 0], queue[tail, 1], queue[tail, 2], queue[tail, 3], queue[tail, 4] = times[i], x, y, z, 0.0
            queue[tail, _AFTER_HOLE], memory[_SETTLED] = 0.0, times[i]
            if tail >= _HISTORY and limits[4] < np.inf:
                _mend(queue, tail, memory, counts, limits)
            if tail and limits[6]:
                _mark_hole(queue, tail, memory, limits[6])
            same = x == memory[1] and y == memory[2] and z == memory[3]
            for axis in range(3):
                increment = abs(values[i, axis] - memory[1 + axis])
                if increment > 0:
                    memory[_QUANTUM + axis] = min(memory[_QUANTUM + axis], increment)
            if not same:
                memory[_LIVELY] = min(memory[_LIVELY] + 1, 2 * FLAT_SAMPLES)
            elif size > limits[1] / 8 and memory[_LIVELY] > FLAT_SAMPLES:
                counts[REPEATS] += 1
            if size >= limits[1] and not memory[_WRAP + corruption.RANGE]:
                counts[CLIPPED] += _mark_clipping(queue, head, tail, memory, limits)
            memory[_TIME], memory[1], memory[2], memory[3] = times[i], x, y, z
            counts[USED] += 1
            tail += 1
    return tail


@compiled
def _resample(queue: Any, head: int, tail: int, first: int, spans: Any, bit: int, out: Any, flags: Any, s: int) -> int:
    """Fill sensor `s` of `out`, which holds NaN. Gives the oldest queued sample that later ticks need."""
    rate_hz, period_s, max_gap_s, hold_s = spans
    near_s = ON_GRID / rate_hz
    for i in range(len(out) if tail > head else 0):
        time = (first + i) / rate_hz
        while head + 1 < tail and queue[head + 1, 0] <= time + near_s:
            head += 1
        since, after = time - queue[head, 0], min(head + 1, tail - 1)
        increment = queue[after, 0] - queue[head, 0]
        if since > near_s and 0 < increment <= max_gap_s + near_s and not queue[after, _AFTER_HOLE]:
            for axis in range(3):
                before = queue[head, 1 + axis]
                out[i, s, axis] = before + (queue[after, 1 + axis] - before) * since / increment
            if bit and min(since, increment - since) > 0.5 * period_s and increment > 1.5 * period_s:
                flags[i, s] |= BRIDGED
            if queue[head, 4] or queue[after, 4]:
                flags[i, s] |= bit
        elif abs(since) <= hold_s:
            for axis in range(3):
                out[i, s, axis] = queue[head, 1 + axis]
            if queue[head, 4]:
                flags[i, s] |= bit
    return head


class Channel:
    def __init__(self, quantity: str, sensor: Sensor, rate_hz: float, max_gap_s: float) -> None:
        fitting, period_s = sensor.fitting, 1 / (sensor.rate_hz or rate_hz)
        # The largest value, the smallest range that is made, the usual range, and the stated one.
        ranges, self._bit = {
            "acc": ((LARGEST["acc"], 1.9 * GRAVITY, 16 * GRAVITY, (fitting.acc_range_g or 0) * GRAVITY), ACC_CLIPPED),
            "gyr": ((LARGEST["gyr"], 240 * DEGREE, 2000 * DEGREE, (fitting.gyr_range_dps or 0) * DEGREE), GYR_CLIPPED),
            "mag": ((LARGEST["mag"], math.inf, math.inf, 0.0), 0),
        }[quantity]
        # Then the smallest spike, whether to unwrap, and the period by which gaps are judged.
        turns, fine = quantity == "gyr", period_s <= FINE_PERIOD_S
        smallest = corruption.SMALLEST_SPIKE[quantity] if fitting.repair and (fine or turns) else math.inf
        wraps = turns and fine and fitting.repair
        self._limits = tuple(map(float, (*ranges, smallest, wraps, period_s * turns)))
        self._delay = (fitting.delay_s, fitting.delay_s_per_s)
        self.reach_s = MAG_HOLD_S if quantity == "mag" else max(max_gap_s, 2.5 * period_s)
        hold_s = MAG_HOLD_S if quantity == "mag" else 0.99 * period_s
        self._spans = (float(rate_hz), period_s, self.reach_s, hold_s)
        matrix = axis_matrix(getattr(fitting.axes, quantity))
        self._turn = None if np.array_equal(matrix, np.eye(3)) else matrix.T
        self.counts = np.zeros(WRAPPED + 1, np.int64)
        self._memory = np.zeros(_WRAP + corruption.WRAP_MEMORY)
        self._memory[[_TIME, _SETTLED, _MARK]] = -math.inf
        self._memory[_QUANTUM : _QUANTUM + 3] = self._limits[1] / 240  # no sensor is coarser than 1°/s or 8 mg
        self._queue = np.empty((256, 6))
        self._head = self._tail = 0

    @property
    def delivered_s(self) -> float:
        return float(self._memory[_SETTLED])

    @property
    def wraps_at_dps(self) -> float:
        return math.degrees(self._memory[_WRAP + corruption.RANGE])

    def push(self, times_s: Array, values: Array, acc: Array) -> None:
        if self._tail + len(times_s) > len(self._queue):
            first = max(self._head - _HISTORY, 0)
            held = self._tail - first
            queue = np.empty((max(len(self._queue), 2 * held + len(times_s)), 6))
            queue[:held] = self._queue[first : self._tail]
            self._queue, self._head, self._tail = queue, self._head - first, held
        if any(self._delay):
            times_s = times_s * (1 - self._delay[1]) - self._delay[0]
        if self._turn is not None:
            with np.errstate(invalid="ignore"):
                values = values @ self._turn
        self._tail = _append(
            self._queue, self._head, self._tail, times_s, values, acc, self._memory, self.counts, self._limits
        )

    def take(self, first: int, out: Array, flags: Bytes, index: int) -> None:
        self._head = _resample(self._queue, self._head, self._tail, first, self._spans, self._bit, out, flags, index)
