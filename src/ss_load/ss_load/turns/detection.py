"""Changes of direction, from the heading at ten intervals a second."""

import math
from collections import deque
from dataclasses import dataclass
from operator import mul

import numpy as np

from ss_core.records.activity import Event
from ss_core.records.base import Array
from ss_core.records.load import INTERVALS_PER_S
from ss_load.settings import TurnSettings
from ss_load.turns.braking import speed_changes, speeds

SMOOTHING_S = 0.3  # σ of a Gaussian that leaves 3% of the pelvis' swing in running and a quarter in walking
REACH = 8  # intervals that it looks to either side
EDGE_SHARE = 0.5  # of `min_rate_deg_s`: a turn lasts while the heading changes faster than this
VALLEY_SHARE = 0.3  # two turns to the same side are apart if the rate between them falls to this share of both
LONGEST = 10 * INTERVALS_PER_S  # running in circles is reported in pieces of this many intervals
LEVEL_OUTSIDE, LEVEL_INSIDE = 5, 2  # intervals around a turn's edge whose mean, about one stride, is the heading there
CONTEXT = 12  # intervals before and after a turn in which its braking and acceleration are sought
TILT_SETTLES = 25  # intervals until a filter that has just started can tell acceleration from lean
BULK = (0.05, 0.5, 0.95)  # the shares of the angle at a turn's start, time and end

_OFFSETS_S = np.arange(-REACH, REACH + 1) / INTERVALS_PER_S
_WEIGHTS = _OFFSETS_S * np.exp(-0.5 * (_OFFSETS_S / SMOOTHING_S) ** 2)
_SLOPE = (_WEIGHTS / (_WEIGHTS @ _OFFSETS_S)).tolist()


@dataclass
class _Swing:
    """Intervals over which the smoothed heading keeps changing one way."""

    sign: float
    first: int
    last: int
    peak: float  # rad/s
    valley: float  # the lowest rate since the peak
    valley_at: int


class TurnFinder:
    def __init__(self, settings: TurnSettings) -> None:
        self._min_rate = math.radians(settings.min_rate_deg_s)
        self._min_angle = math.radians(settings.min_angle_deg)
        self._motion: deque[tuple[float, float, float]] = deque(maxlen=LONGEST + 3 * CONTEXT)
        self._window: deque[float] = deque(maxlen=len(_SLOPE))
        self._waiting: deque[_Swing] = deque()
        self._swing: _Swing | None = None
        self._started = self._newest = 0
        self._unbroken_from = -1  # the interval after the last gap; -1 if the stream has had none
        self.interrupted = 0  # turns left out because a gap hid part of them

    def push(self, interval: int, heading: float, acc_x: float, acc_y: float) -> list[Event]:
        """Take the means of the next interval; a NaN heading is a gap."""
        if math.isnan(heading):
            turns = self.finish(at_gap=True)
            self._unbroken_from = interval + 1
            return turns
        self._newest = interval
        self._motion.append((heading, acc_x, acc_y))
        if not self._window:
            self._started = interval
            self._window.extend([heading] * REACH)
        self._follow(interval - REACH, heading)
        if self._waiting and interval >= self._waiting[0].last + CONTEXT:
            return self._measure(self._waiting.popleft())
        return []

    def finish(self, at_gap: bool = False) -> list[Event]:
        if not self._motion:
            return []
        for ahead in range(1, REACH + 1):
            self._follow(self._newest + ahead - REACH, self._window[-1])
        self._close()
        turns = [turn for swing in self._waiting for turn in self._measure(swing, at_gap)]
        for memory in (self._motion, self._window, self._waiting):
            memory.clear()
        return turns

    def _follow(self, interval: int, heading_ahead: float) -> None:
        self._window.append(heading_ahead)
        if len(self._window) < len(_SLOPE):
            return
        rate = sum(map(mul, _SLOPE, self._window))
        size, swing, first = abs(rate), self._swing, interval
        if swing and (rate * swing.sign < EDGE_SHARE * self._min_rate or interval - swing.first >= LONGEST):
            self._close()
        elif swing and swing.valley < VALLEY_SHARE * min(swing.peak, size):
            first = swing.last = swing.valley_at
            self._close()
        elif swing:
            swing.last = interval
            if size > swing.peak or size < swing.valley:
                swing.peak, swing.valley, swing.valley_at = max(size, swing.peak), size, interval
            return
        if size >= EDGE_SHARE * self._min_rate:
            self._swing = _Swing(math.copysign(1, rate), first, interval, size, size, interval)

    def _close(self) -> None:
        if self._swing and self._swing.peak >= self._min_rate:
            self._waiting.append(self._swing)
        self._swing = None

    def _measure(self, swing: _Swing, at_gap: bool = False) -> list[Event]:
        oldest = self._newest + 1 - len(self._motion)
        origin = max(oldest, swing.first - CONTEXT)
        motion = np.array(list(self._motion)[origin - oldest : swing.last + CONTEXT + 1 - oldest])
        heading, first, last = motion[:, 0], swing.first - origin, swing.last - origin
        before = heading[max(first - LEVEL_OUTSIDE, 0) : first + LEVEL_INSIDE + 1].mean()
        angle = float(heading[max(last - LEVEL_INSIDE, 0) : last + LEVEL_OUTSIDE + 1].mean() - before)
        if angle * swing.sign < self._min_angle:
            return []
        if swing.first == self._unbroken_from or (at_gap and swing.last == self._newest):
            self.interrupted += 1
            return []
        start, middle, end = (first + at for at in _crossings((heading[first : last + 1] - before) / angle))
        start_s, time_s, end_s = ((origin + at + 0.5) / INTERVALS_PER_S for at in (start, middle, end))
        measures = {
            "angle_deg": math.degrees(angle),
            "duration_s": end_s - start_s,
            "peak_rate_deg_s": math.degrees(np.abs(np.diff(heading[first : last + 1])).max(initial=0))
            * INTERVALS_PER_S,
        }
        if origin + middle >= self._started + TILT_SETTLES:
            measures |= speed_changes(speeds(motion), round(middle))
        return [Event(time_s, "turn", "l" if angle > 0 else "r", start_s, end_s, measures)]


def _crossings(progress: Array) -> tuple[float, float, float]:
    """Where `progress` passes each share of BULK, in intervals; the crossings nearest to its middle count."""
    intervals = np.arange(len(progress))
    half = int(np.argmax(progress >= BULK[1]))
    rising = np.concatenate(
        [np.minimum.accumulate(progress[:half][::-1])[::-1], np.maximum.accumulate(progress[half:])]
    )
    start, middle, end = np.interp(BULK, rising, intervals).tolist()
    return start, middle, end
