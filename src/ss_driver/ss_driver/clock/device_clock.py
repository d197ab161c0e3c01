"""A device's clock, fitted to the host's.

A sample never arrives before it was taken, so the earliest arrivals trace the offset between the clocks, whatever
delays the rest. The fit is the line that lies under them and closest to them.
"""

from collections import deque
from itertools import pairwise
from math import inf

import numpy as np

from ss_core.records.base import Array

BUCKET_S = 1.0  # one earliest arrival is kept for each such span; a radio link has a quiet moment in it
RACING = 0.2  # a clock this much faster than the host's is a backlog or a fast replay, and tells nothing
INCREMENT_S = 0.25  # a larger error is removed at once: slewing would leave the sensors apart for too long
INCREMENT_BUCKETS = 3  # the evidence that an increment needs
SLEW = 0.5  # the share of an error that is removed in one bucket
KNOTS, FAR_S = 60, 1e6  # the correction is kept for a backlog of 20 buckets, and runs on straight without end


class Clock:
    """Its times are the device's, shifted so that they started at the host's."""

    def __init__(self, counted: bool = False) -> None:
        """`counted`: the time is a count of samples at a stated rate, which lost samples hold back."""
        # Ceramic resonators are within 1%, the sample clocks inside MEMS chips within a few.
        self._drift_limits = (-0.05, 1.5) if counted else (-0.01, 0.01)
        self._earliest: deque[tuple[float, float]] = deque(maxlen=5 if counted else 60)  # (time, lateness)
        self._bucket_end_s: float | None = None
        self._best = (0.0, inf)
        self._at_s = 0.0  # where the next two values hold
        self._offset_s = 0.0  # the estimate of host − device
        self._applied_s = 0.0  # what `to_host` adds; it follows the estimate without a jump
        self._slew_s = 0.0
        self._course = np.zeros((2, 1))  # the times at which the correction bends, and its values there
        self.drift = 0.0  # host seconds a device second, less 1

    def observe(self, time_s: float, arrival_s: float) -> None:
        if self._bucket_end_s is None:
            self._bucket_end_s = time_s + BUCKET_S
        if arrival_s - time_s < self._best[1]:
            self._best = (time_s, arrival_s - time_s)
        if time_s >= self._bucket_end_s:
            past = [(at_s, value) for at_s, value in self._course.T.tolist() if at_s < time_s][-KNOTS:]
            past.append((time_s - 1e-6, self.correction_s(time_s - 1e-6)))
            self._refit(time_s)
            ahead = [(at_s, self.correction_s(at_s)) for at_s in (time_s, time_s + BUCKET_S, time_s + FAR_S)]
            self._course = np.array(sorted(past + ahead)).T.copy()
            self._bucket_end_s, self._best = time_s + BUCKET_S, (0.0, inf)

    def forget(self) -> None:
        """After a restart, whose length is known only roughly, old arrivals would bend the fit."""
        self._earliest.clear()
        self._bucket_end_s, self._best = None, (0.0, inf)

    def time_at(self, host_s: float) -> float:
        """What the device's clock should show at this time."""
        return self._at_s + (host_s - self._at_s - self._offset_s) / (1 + self.drift)

    def to_host(self, times_s: Array) -> Array:
        """Samples from before a refit keep the correction that held then, or a gap would open between them."""
        return times_s + np.interp(times_s, *self._course)

    def correction_s(self, time_s: float) -> float:
        since_s = time_s - self._at_s
        return self._applied_s + self.drift * since_s + self._slew_s * min(since_s / BUCKET_S, 1.0)

    def _refit(self, now_s: float) -> None:
        self._applied_s, self._slew_s = self.correction_s(now_s), 0.0
        expected_s = self._offset_s + self.drift * (self._best[0] - self._at_s)
        self._at_s = now_s
        if self._best[1] < expected_s - RACING * BUCKET_S:
            self._earliest.clear()
            self._offset_s, self.drift = self._best[1], 0.0
            return
        self._earliest.append(self._best)
        low, high = self._drift_limits
        if len(self._earliest) > 1:
            self.drift = min(max(_slope_below(list(self._earliest)), low), high)
        self._offset_s = min(late + self.drift * (now_s - time) for time, late in self._earliest)
        error_s = self._offset_s - self._applied_s
        if abs(error_s) <= INCREMENT_S:
            self._slew_s = SLEW * error_s
        elif len(self._earliest) >= INCREMENT_BUCKETS:
            self._applied_s = self._offset_s


def _slope_below(points: list[tuple[float, float]]) -> float:
    """The slope of the lower convex hull at the points' mean time: of all lines below them, that is the closest."""
    hull: list[tuple[float, float]] = []
    for x, y in points:
        while len(hull) > 1:
            (x0, y0), (x1, y1) = hull[-2:]
            if (y1 - y0) * (x - x0) < (y - y0) * (x1 - x0):
                break
            hull.pop()
        hull.append((x, y))
    middle = sum(x for x, _ in points) / len(points)

    return next(((y1 - y0) / (x1 - x0) for (x0, y0), (x1, y1) in pairwise(hull) if x0 < middle <= x1), 0.0)
