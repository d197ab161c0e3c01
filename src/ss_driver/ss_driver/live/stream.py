"""One feed on its way to the common clock and to SI units."""

from collections.abc import Callable, Iterator, Sequence
from math import inf

import numpy as np

from ss_core.errors import InputError
from ss_core.records.base import Array
from ss_driver.clock.device_clock import Clock
from ss_driver.clock.live_stamps import Counter, Smoother, Unwrapper, spacing_of
from ss_driver.live.link import Feed, Row
from ss_driver.live.timing import Family, Timing
from ss_driver.samples.units import QUANTITIES, scale
from ss_driver.settings.devices import MAX_RATE_HZ, MIN_RATE_HZ
from ss_driver.settings.line_columns import ABSENT
from ss_driver.settings.source import SourceSettings

PROBE_S = 0.5  # the first stamps are watched this long, to learn their rate and whether they can be trusted
MIN_PROBED = 20  # samples
MAX_PROBED = 2000  # samples; a fast replay need not be watched for longer

Stamps = Callable[[Sequence[float]], Sequence[float]]


class Stream:
    def __init__(self, feed: Feed, settings: SourceSettings, family: Family) -> None:
        self.feed, self.family = feed, family
        self.timing: Timing | None = None  # once the stamps are understood
        self.rate_hz = feed.settings.rate_hz or settings.rate_hz or 0.0
        self.even = True  # whether its samples lie on a grid of that rate
        self.counted = feed.stamped in ("counter", "none")
        self.received = 0
        self.first_s = inf  # clock time of the first sample
        self._probe: list[tuple[Sequence[float], list[Row], float]] = []
        self._mend: Stamps = list
        self._seconds: Stamps = list
        units = [settings.fitting_of(name).units for name in feed.sensors]
        self._columns = np.array(list(feed.sensors.values()))
        self._scales = np.array(
            [
                [scale(q, getattr(given, q) or feed.scales.get(q, 1.0)) for q in QUANTITIES for _ in "xyz"]
                for given in units
            ]
        )
        self._scales[self._columns == ABSENT] = np.nan
        if self.counted:
            self._require_rate("its samples bring no time")
        if feed.stamped == "counter":
            self._seconds = Unwrapper(1 / self.rate_hz, feed.wrap)
        elif feed.stamped == "none":
            self._seconds = Counter(self.rate_hz)
        elif feed.tick_s is None:
            if units[0].time is None:
                remedy = "Set source.units.time to s, ms or us."
                raise InputError("the unit of its time column is not stated", remedy, file=feed.label)
            self._seconds = Unwrapper(scale("time", units[0].time), feed.wrap)
        elif feed.tick_s != 1:
            self._seconds = Unwrapper(feed.tick_s, feed.wrap)

    @property
    def latest_s(self) -> float:
        return self.timing.latest_s if self.timing else -inf

    def advance(self, now_s: float) -> bool:
        """Take what the link has read. True if that gave new samples a time."""
        feed, before_s = self.feed, self.latest_s
        if feed.stamps:
            stamps_s, rows = self._seconds(feed.stamps), feed.rows
            feed.stamps, feed.rows = [], []
            self.received += len(rows)
            if self.timing:
                self.timing.push(self._mend(stamps_s), rows, now_s)
            else:
                self._probe.append((stamps_s, rows, now_s))
        if self._probe and self.received >= (MIN_PROBED if now_s - self._probe[0][2] >= PROBE_S else MAX_PROBED):
            self._begin()
        if self.timing:
            self.timing.settle(now_s)
            self.family = self.timing.family
            if self.first_s == inf and self.timing.times_s:
                self.first_s = self.timing.times_s[0]
        return self.latest_s > before_s

    def take(self) -> Iterator[tuple[Array, Array]]:
        """The samples that have a time, if any: clock times (n,) and values (sensors, QUANTITIES, n, 3) in SI."""
        timing = self.timing
        if timing and timing.rows:
            times_s, rows = np.array(timing.times_s), np.array(timing.rows, float)
            timing.times_s, timing.rows = [], []
            with np.errstate(over="ignore"):
                values = (rows[:, self._columns] * self._scales).reshape(len(rows), -1, len(QUANTITIES), 3)
            yield times_s, np.ascontiguousarray(values.transpose(1, 2, 0, 3))

    def _begin(self) -> None:
        if not self.counted:
            self._judge([stamp for stamps, _, _ in self._probe for stamp in stamps])
        self.timing = Timing(self.rate_hz, self.family, self.counted)
        for stamps_s, rows, arrival_s in self._probe:
            self.timing.push(self._mend(stamps_s), rows, arrival_s)
        self._probe.clear()

    def _judge(self, stamps_s: list[float]) -> None:
        kind, measured_hz, burst_s = spacing_of(stamps_s)
        if kind == "none":
            self._require_rate(f"its stamps stand still at {stamps_s[-1]:.10g}")
            self.counted, self._seconds = True, Counter(self.rate_hz)
            self.family = Family(Clock(counted=True))
            self._probe = [(self._seconds(stamps), rows, arrival_s) for stamps, rows, arrival_s in self._probe]
        elif measured_hz is None:
            self._require_rate("its stamps come in bursts")
            self._mend = Smoother(self.rate_hz, burst_s)
        elif not MIN_RATE_HZ <= round(measured_hz) <= MAX_RATE_HZ:
            cause = f"its stamps show {measured_hz:.3g} samples a second, outside {MIN_RATE_HZ} to {MAX_RATE_HZ}"
            raise InputError(cause, "Check the time column and source.units.time.", file=self.feed.label)
        else:
            self.even = kind == "even"
            # A stated rate is the more exact, unless the stamps show that it is not this sensor's.
            if self.even or abs(measured_hz - self.rate_hz) > 0.1 * measured_hz:
                self.rate_hz = measured_hz
            if not self.even and self.feed.stamped == "ros":
                self._mend = Smoother(self.rate_hz)

    def _require_rate(self, cause: str) -> None:
        if not self.rate_hz:
            remedy = "State its sample rate, with --rate HZ or its rate_hz in the config."
            raise InputError(f"{cause}, so the rate is unknown", remedy, file=self.feed.label)
