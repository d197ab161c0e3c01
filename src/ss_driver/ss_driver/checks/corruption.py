"""Two faults that single samples prove: a corrupt one, and a gyroscope that wraps around at its range.

Both are mended before resampling, which would smear them. The rows are a channel's queue: time, x, y, z, clipped.
"""

import math
from typing import Any

import numpy as np

from ss_core.geometry.kernels import compiled

BEFORE, AFTER = 3, 2  # samples on either side by which one is judged
SPIKE_RATIO = 18.0  # to the largest change around it: a real impact builds up or rings on
SMALLEST_SPIKE = {"gyr": 3.0, "acc": 60.0, "mag": math.inf}  # rad/s and m/s²; a smaller one does no harm
RANGES_RAD_S = np.radians([245.0, 250, 300, 400, 450, 500, 600, 750, 800, 1000, 1200, 1500, 2000, 4000])
RANGE_MATCH = 0.08  # the share by which the range that one wrap shows may differ from one that is made
NEAR_RANGE = 0.7  # of the largest reading so far: both sides of a wrap lie beyond it
SMOOTH = 0.3  # of the reading: no other change around a wrap is larger
SURE_JUMP = 1.2  # ranges; once the range is known, a jump this large is a wrap
LONGEST_WRAP_S = 0.5  # no limb turns beyond the range for longer, so the wrap back was lost

# What `unwrap` remembers: the range, the largest reading, and for each axis what it adds and since when.
RANGE, _LARGEST, _ADDED, _SINCE, WRAP_MEMORY = 0, 1, 2, 5, 8


@compiled
def change(queue: Any, a: int, b: int) -> float:
    return math.sqrt(
        (queue[a, 1] - queue[b, 1]) ** 2 + (queue[a, 2] - queue[b, 2]) ** 2 + (queue[a, 3] - queue[b, 3]) ** 2
    )


@compiled
def mend_spike(queue: Any, row: int, smallest: float) -> bool:
    """Replace a row by the mean of its neighbours, if it alone leaves their course."""
    size = min(change(queue, row, row - 1), change(queue, row, row + 1))
    if size < smallest or size < SPIKE_RATIO * change(queue, row - 1, row + 1) / 2:
        return False
    for other in range(row - BEFORE, row + AFTER):
        if not row - 1 <= other <= row and size < SPIKE_RATIO * change(queue, other, other + 1):
            return False
    for column in range(1, 4):
        queue[row, column] = (queue[row - 1, column] + queue[row + 1, column]) / 2
    return True


@compiled
def _range_shown(queue: Any, row: int, column: int, largest: float) -> float:
    """The range at which this jump is a smooth signal that overflows; 0 if there is none."""
    now, last = queue[row, column], queue[row - 1, column]
    slope, size = last - queue[row - 2, column], min(abs(now), abs(last))
    others = math.sqrt(max(change(queue, row, row - 1) ** 2 - (now - last) ** 2, 0.0))
    if size < NEAR_RANGE * largest or slope * last <= 0 or max(abs(slope), others) > SMOOTH * size:
        return 0.0
    shown, best = abs(last + slope - now) / 2, 0.0
    for made in RANGES_RAD_S:
        if made >= largest and abs(made - shown) < min(RANGE_MATCH * made, abs(best - shown)):
            best = made
    return best


@compiled
def unwrap(queue: Any, row: int, memory: Any) -> bool:
    """Undo the overflow of the newest row. True if it had overflowed."""
    wrapped = False
    for axis in range(3):
        raw, last = queue[row, 1 + axis], queue[row - 1, 1 + axis] - memory[_ADDED + axis]
        memory[_LARGEST] = max(memory[_LARGEST], abs(last))
        if SURE_JUMP / 2 * memory[RANGE] < abs(raw - last) <= SURE_JUMP * memory[RANGE]:
            memory[_ADDED + axis] = 0.0  # an impact has ended the swing
        elif raw * last < 0 and abs(raw - last) > RANGES_RAD_S[0]:
            if not memory[RANGE]:
                memory[RANGE] = _range_shown(queue, row, 1 + axis, max(memory[_LARGEST], abs(raw)))
            if 0 < SURE_JUMP * memory[RANGE] < abs(raw - last):
                memory[_ADDED + axis] += math.copysign(2 * memory[RANGE], last)
                memory[_SINCE + axis] = queue[row, 0]
        if abs(raw) > (1 + RANGE_MATCH) * memory[RANGE] > 0:
            memory[RANGE] = 0.0  # it reads beyond that range, so it has not wrapped there
        if memory[_ADDED + axis] and (not memory[RANGE] or queue[row, 0] - memory[_SINCE + axis] > LONGEST_WRAP_S):
            memory[_ADDED + axis] = 0.0
        queue[row, 1 + axis] += memory[_ADDED + axis]
        wrapped |= memory[_ADDED + axis] != 0
    return wrapped
