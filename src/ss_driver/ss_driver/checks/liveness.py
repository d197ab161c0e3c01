"""Samples that are no measurement: a sensor that is frozen, an axis that is stuck, and one signal under two names.

A real sensor's noise changes every axis all the time, and differently in each sensor. Made-up signals without noise
need not do so: therefore a constant counts only while the other signals show movement that it would have to feel.
"""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from ss_core.geometry.kernels import compiled
from ss_core.records.blocks import FAULTY, MISSING, ImuBlock

PROOF_S, PROOF_SAMPLES = 0.3, 15  # suits that repeat samples to hide a loss catch up sooner
TURNING_RAD_S = 0.4  # beyond any offset: a sensor that reads this turns, and gravity with it
SWING_RAD_S, SHAKE_M_S2 = 0.5, 1.5  # the range of an axis in movement; far above the coarsest resolution
LIVELY_RAD_S = 1.0  # summed over the axes: no part of a body stays at rest beside a sensor that turns this fast
NOISY_SHARE = 0.5  # of the samples before a sensor at rest freezes, in which every axis changed
SMOOTH_SHARE, TWIN_PROOF = 0.12, 8.0  # of samples in which a made-up signal reverses; and how many more prove noise
NOISE_MEMORY = 25  # samples
AXES = tuple(f"{instrument} {axis}" for instrument in ("accelerometer", "gyroscope") for axis in "xyz")
FROZEN, TWIN = 6, 7  # the causes after those of AXES
_LAST, _RUN, _LOW, _HIGH = 0, 6, 12, 18  # for each axis; low and high count since the longest run began
_NOISY, _OWN, _CAUSE, _STEP, _WIDTH = 24, 25, 26, 27, 33  # _OWN is the longest run, a sample ago


@compiled
def _constant(state: Any, enough: int, others_turn: bool) -> int:
    """The cause that the runs of equal values prove; −1 for none."""
    run = state[_RUN : _RUN + 6]
    if run.min() >= enough:
        lift = abs(state[0] * state[3] + state[1] * state[4] + state[2] * state[5]) / np.sqrt((state[:3] ** 2).sum())
        tilts = (state[3:6] ** 2).sum() - lift**2 > TURNING_RAD_S**2
        return FROZEN if tilts or (state[_NOISY] > NOISY_SHARE and others_turn) else -1
    swings = shakes = 0
    for axis in range(3):
        shakes += state[_HIGH + axis] - state[_LOW + axis] > SHAKE_M_S2
        swings += state[_HIGH + 3 + axis] - state[_LOW + 3 + axis] > SWING_RAD_S
    axis = run.argmax()
    return axis if swings and swings + shakes >= (4 if axis >= 3 else 5) else -1


@compiled
def _scan(acc: Any, gyr: Any, flags: Any, first: int, enough: int, states: Any, twins: Any, found: Any) -> bool:
    """Flag the samples, back to the fault's start as far as the block reaches. `found` gets (start, partner)."""
    faulty, count = False, len(states)
    for i in range(len(acc)):
        turning = False
        for s in range(count):
            turning |= (
                states[s, _RUN + 3] == 0 and abs(gyr[i, s, 0]) + abs(gyr[i, s, 1]) + abs(gyr[i, s, 2]) > LIVELY_RAD_S
            )
        for s in range(count):
            state = states[s]
            if np.isnan(acc[i, s, 0] + gyr[i, s, 0]):
                continue
            longest, changed, zigzag = 0.0, 0, 0.0
            for axis in range(6):
                value = acc[i, s, axis] if axis < 3 else gyr[i, s, axis - 3]
                same = value == state[_LAST + axis]
                zigzag += ((value - state[_LAST + axis]) * state[_STEP + axis] < 0) / 6
                state[_STEP + axis] = value - state[_LAST + axis]
                state[_RUN + axis] = state[_RUN + axis] + 1 if same else 0
                state[_LAST + axis], longest, changed = value, max(longest, state[_RUN + axis]), changed + (not same)
            state[_NOISY] += ((changed == 6) - state[_NOISY]) / NOISE_MEMORY if changed else 0.0
            cause, partner = -1, -1
            if longest:
                for axis in range(6):
                    value, anew = state[_LAST + axis], longest <= state[_OWN]
                    state[_LOW + axis] = value if anew or longest == 1 else min(state[_LOW + axis], value)
                    state[_HIGH + axis] = value if anew or longest == 1 else max(state[_HIGH + axis], value)
                if longest >= enough:
                    lasts = 0 <= state[_CAUSE] < TWIN and longest > state[_OWN]
                    cause = int(state[_CAUSE]) if lasts else _constant(state, enough, turning)
            state[_OWN] = longest
            for other in range(count):
                if other != s and acc[i, s, 0] == acc[i, other, 0] and gyr[i, s, 1] == gyr[i, other, 1]:
                    twins[s, other, 0] += 1
                    twins[s, other, 1] = max(twins[s, other, 1] + zigzag * (changed == 6) - SMOOTH_SHARE, 0.0)
                    if twins[s, other, 1] > TWIN_PROOF:
                        cause, partner, longest = TWIN, other, twins[s, other, 0]
                else:
                    twins[s, other, 0] = twins[s, other, 1] = 0.0
            if cause >= 0:
                start = i if cause == state[_CAUSE] else max(i - int(longest), 0)
                flags[start : i + 1, s] = MISSING | FAULTY
                faulty = True
                if found[s, cause, 0] < 0:
                    found[s, cause, 0], found[s, cause, 1] = max(first + i - int(longest), 0), partner
            state[_CAUSE] = cause
    return faulty


class Liveness:
    def __init__(self, names: Sequence[str], rate_hz: float) -> None:
        count, self._names, self._rate_hz = len(names), names, rate_hz
        self._enough = max(round(PROOF_S * rate_hz), PROOF_SAMPLES)
        self._states, self._twins = np.zeros((count, _WIDTH)), np.zeros((count, count, 2))
        self._states[:, _CAUSE] = -1
        self._found = np.full((count, TWIN + 1, 2), -1)

    def withhold(self, block: ImuBlock) -> None:
        """It changes the block, which is not yet anybody's."""
        if _scan(block.acc, block.gyr, block.flags, block.first, self._enough, self._states, self._twins, self._found):
            faulty = block.flags & FAULTY > 0
            block.acc[faulty] = block.gyr[faulty] = np.nan

    def findings(self, index: int) -> Iterator[tuple[str, str]]:
        for cause, (start, partner) in enumerate(self._found[index].tolist()):
            if start < 0:
                continue
            since = f"{round(start / self._rate_hz, 1):g} s"
            if cause == TWIN:
                yield (
                    "twin",
                    (
                        f"it holds the same samples as {self._names[partner]}, so one sensor was saved under both "
                        "names. Both are left out; export them again, or drop the copy with --map NAME=none"
                    ),
                )
            elif cause == FROZEN:
                yield (
                    "frozen",
                    (
                        f"it freezes, first at {since}, and repeats one sample while the athlete moves. Those samples "
                        "are left out; check its battery, cable and radio link"
                    ),
                )
            else:
                yield (
                    f"stuck_{cause}",
                    (
                        f"its {AXES[cause]} axis is stuck at one value from {since}, while the other axes move. The "
                        "sensor is left out while that lasts; replace it, or drop it with --map NAME=none"
                    ),
                )
