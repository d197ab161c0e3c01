"""Making a device's stamps usable: counters that wrap, no stamps at all, and stamps of arrival."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

USUAL_WRAPS = (1 << 8, 1 << 16, 1 << 24, 1 << 31, 1 << 32)
MAX_WRAP_INCREMENT_S = 2.0  # a fall to near zero that would imply a longer increment is a restart
EVEN_TOLERANCE = 0.25  # of a period: stamps this close to whole periods apart come from the sampling itself
EVEN_SHARE = 0.9  # of the increments
BURST_INCREMENT = 0.1  # of the mean increment: so short an increment means that both samples were stamped on arrival
BURST_SHARE = 0.3  # of the increments; a few repeated messages are merely skipped
SMOOTHING_S = 0.5  # long against jitter and bursts, short enough to absorb a lost sample
MAX_JITTER_S = 0.15  # a stamp further from its due time is a gap


class Unwrapper:
    """Ticks as seconds that run on across the wrap of an integer, signed or not."""

    def __init__(self, tick_s: float, wrap: float | None) -> None:
        self._tick_s, self._wrap = tick_s, wrap
        self._previous: float | None = None
        self._wrapped = 0.0

    def __call__(self, ticks: Sequence[float]) -> list[float]:
        seconds = []
        previous = ticks[0] if self._previous is None else self._previous
        for tick in ticks:
            if tick < previous and not self._wrap:
                self._wrap = self._find_wrap(previous, tick)
            if self._wrap and 2 * abs(tick - previous) > self._wrap > abs(tick - previous):
                self._wrapped += self._wrap if tick < previous else -self._wrap
            seconds.append((tick + self._wrapped) * self._tick_s)
            previous = tick
        self._previous = previous
        return seconds

    def _find_wrap(self, before: float, after: float) -> float | None:
        for wrap in USUAL_WRAPS:
            if before < wrap and 0 < after + wrap - before <= min(wrap / 8, MAX_WRAP_INCREMENT_S / self._tick_s):
                return wrap
        return None


class Counter:
    """Times for samples that bring none."""

    def __init__(self, rate_hz: float) -> None:
        self._rate_hz, self._count = rate_hz, 0

    def __call__(self, stamps: Sequence[float]) -> list[float]:
        self._count += len(stamps)
        return [index / self._rate_hz for index in range(self._count - len(stamps), self._count)]


class Smoother:
    """Even times that follow stamps of arrival: a critically damped loop on phase and period."""

    def __init__(self, rate_hz: float, burst_s: float = 0.0) -> None:
        self._nominal_s = self._period_s = 1 / rate_hz
        self._gain = min(self._period_s / max(SMOOTHING_S, 10 * burst_s), 0.5)
        self._slack_s = max(MAX_JITTER_S, 1.5 * burst_s) + self._period_s
        self._time_s = -np.inf
        self._lead_s = max(0.0, burst_s - self._period_s) / 2  # a burst's first sample is this early, once settled

    def __call__(self, stamps_s: Sequence[float]) -> list[float]:
        times = []
        for stamp_s in stamps_s:
            error_s = stamp_s - self._time_s - self._period_s
            if abs(error_s) <= self._slack_s:
                self._time_s += self._period_s + max(self._gain * error_s, -self._period_s / 2)
                self._period_s = max(self._period_s + self._gain**2 / 4 * error_s, self._nominal_s / 2)
            else:
                self._time_s = stamp_s - self._lead_s
            times.append(self._time_s)
        return times


class Spacing(NamedTuple):
    kind: str  # even, uneven, bursts, or none: the stamps stand still
    rate_hz: float | None  # only where the stamps show it
    burst_s: float = 0.0  # from one burst to the next


def spacing_of(times_s: Sequence[float]) -> Spacing:
    """How a stream's first stamps are spaced. A few wild, lost or repeated ones change nothing."""
    increments = np.diff(times_s)
    increments = increments[np.isfinite(increments) & (increments >= 0)]
    if not np.any(increments > 0):
        return Spacing("none", None)
    increments = increments[increments <= max(MAX_JITTER_S, 3 * np.median(increments[increments > 0]))]
    long = increments[increments > BURST_INCREMENT * increments.mean()]
    if len(long) < (1 - BURST_SHARE) * len(increments):
        return Spacing("bursts", None, float(np.median(long)))
    periods = long / np.sort(long)[len(long) // 3]  # below the median, which lost samples would double
    even = (periods > 0.5) & (np.abs(periods - periods.round()) <= EVEN_TOLERANCE)
    if even.mean() >= EVEN_SHARE:
        return Spacing("even", float(periods[even].round().sum() / long[even].sum()))
    return Spacing("uneven", float(1 / increments.mean()))
