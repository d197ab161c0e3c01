"""One athlete's streams as contiguous blocks on one clock.

The samples drive the output, so a replay may be fast, slow or paused. Streams stamped by one clock keep that
clock's time, sample for sample. Separate clocks are each fitted to the host's.
"""

from collections.abc import Sequence
from math import floor, inf

import numpy as np

from ss_core.errors import InputError
from ss_core.records.blocks import ImuBlock
from ss_core.records.notice import Notice
from ss_driver.clock import aligner
from ss_driver.clock.device_clock import Clock
from ss_driver.clock.resampling import Sensor
from ss_driver.live.health import REPORT_S, Health
from ss_driver.live.link import Link
from ss_driver.live.stream import Stream
from ss_driver.live.timing import CALENDAR_S, REORDER_S, SAME_DATE_S, Family
from ss_driver.samples.segments import assign, matching
from ss_driver.sensor_calibration.store import corrections_for
from ss_driver.settings.line_columns import ABSENT
from ss_driver.settings.source import SourceSettings

START_WAIT_S = 2.0  # after the first sensor is ready, the others get this long; later ones join when they come
START_SPREAD_S = 0.1  # sensors that begin this close together all have a first sample
WHOLE_RATE = 5e-4  # a measured rate this near a whole number is that number
MAX_LAG_S = 10.0  # no sensor holds the others back further, whatever its stamps say
MAX_PATIENCE_INCREMENT_S = 0.05  # a stall of ours, or of all sensors, counts no longer than this against any of them
MAX_HOST_INCREMENT_S = 3600.0  # a longer increment of the ROS clock is its being set, as by the first /clock
BACKLOG_BLOCK_S = 1.0  # a backlog or a long gap goes out in blocks of this length
MAX_REST_S = 0.03  # polls are skipped while no block can be due, but a serial port's buffer must not fill
MAX_BLOCKS = 4  # in one poll, so that the other athletes keep their turn


class Merger:
    def __init__(self, links: Sequence[Link], settings: SourceSettings, block_s: float) -> None:
        self._links, self._settings, self._block_s = links, settings, block_s
        families: dict[object, Family] = {}
        self._streams: list[Stream] = []
        for feed in (feed for link in links for feed in link.feeds):
            family = families.setdefault(feed.clock or feed, Family(Clock(feed.stamped in ("counter", "none"))))
            self._streams.append(Stream(feed, settings, family))
        self._names = [name for stream in self._streams for name in stream.feed.sensors]
        if twice := next((name for name in self._names if self._names.count(name) > 1), None):
            raise InputError(f"two sensors are called {twice}", "Give each a name of its own.", place="source.devices")
        if unknown := next((text for text in settings.sensors if not matching(text, self._names)), None):
            remedy = f"Use a part of one of: {', '.join(self._names)}."
            raise InputError(f"'{unknown}' matches no sensor", remedy, place="source.sensors")
        self._segments = assign(self._names, settings.map)
        self._indices = {stream: [self._names.index(name) for name in stream.feed.sensors] for stream in self._streams}
        self._correct = corrections_for(settings.device_calibration, self._sensors())
        self._health = Health(self._streams)
        self._only_topics = all(device.kind == "ros" for device in settings.devices)
        self._aligner: aligner.Aligner | None = None
        self._rate_hz = 0.0
        self._start_s = 0.0  # common time of sample 0
        self._last_ns: int | None = None
        self._now_s = 0.0  # host time since the first poll; it never runs backwards
        self._report_at_s = self._rest_until_s = 0.0
        self._first_ready_s = inf
        self._advanced_s = 0.0  # when any stream last gave a sample
        self._silence_s = dict.fromkeys(self._streams, 0.0)  # how long each gave none while others did
        aligner.warm_up()

    def poll(self, now_ns: int) -> list[ImuBlock | Notice]:
        before_s, host_went_back = self._now_s, self._follow_host(now_ns)
        if before_s < self._now_s < self._rest_until_s:
            return []
        for link in self._links:
            link.read()
        advanced = [stream for stream in self._streams if stream.advance(self._now_s)]
        if advanced:
            increment_s = min(self._now_s - self._advanced_s, MAX_PATIENCE_INCREMENT_S)
            self._silence_s = {
                s: 0.0 if s in advanced else waited + increment_s for s, waited in self._silence_s.items()
            }
            self._advanced_s, self._first_ready_s = self._now_s, min(self._first_ready_s, self._now_s)
        items: list[ImuBlock | Notice] = []
        if self._aligner is None:
            self._start_when_ready()
        if self._aligner:
            self._restart_on_loop(host_went_back)
            items += self._blocks(self._aligner, now_ns)
        if self._now_s >= self._report_at_s:
            self._report_at_s = self._now_s + REPORT_S
            items += self._health.report(self._now_s, self._rate_hz)
            items += self._aligner.notices() if self._aligner else ()
        return items

    def close(self) -> None:
        for link in self._links:
            link.close()

    def _follow_host(self, now_ns: int) -> bool:
        increment_s = 0.0 if self._last_ns is None else (now_ns - self._last_ns) * 1e-9
        self._last_ns = now_ns
        self._now_s += increment_s if 0 < increment_s < MAX_HOST_INCREMENT_S else 0.0
        return increment_s < -REORDER_S

    @property
    def _one_clock(self) -> bool:
        return all(stream.family is self._streams[0].family for stream in self._streams)

    def _common_s(self, stream: Stream, time_s: float) -> float:
        return time_s if self._one_clock else time_s + stream.family.clock.correction_s(time_s)

    def _start_when_ready(self) -> None:
        ready = [stream for stream in self._streams if stream.first_s < inf]
        if len(ready) < len(self._streams) and self._now_s < self._first_ready_s + START_WAIT_S:
            return
        fastest = max(ready, key=lambda stream: stream.rate_hz)
        whole_hz = float(round(fastest.rate_hz))
        exact = fastest.even and self._one_clock and abs(fastest.rate_hz / whole_hz - 1) > WHOLE_RATE
        self._rate_hz = self._settings.rate_hz or (float(f"{fastest.rate_hz:.6g}") if exact else whole_hz)
        firsts_s = [self._common_s(stream, stream.first_s) for stream in ready]
        self._begin(max(first_s for first_s in firsts_s if first_s <= min(firsts_s) + START_SPREAD_S))
        for stream in set(self._streams) - set(ready):
            self._silence_s[stream] = inf

    def _sensors(self) -> list[Sensor]:
        return [
            Sensor(
                name,
                self._segments[self._names.index(name)],
                stream.feed.settings.rate_hz or (stream.rate_hz if stream.timing else None),
                has_gyr=row[3] != ABSENT,
                has_mag=row[6] != ABSENT,
                fitting=self._settings.fitting_of(name),
                field_ut=stream.feed.scales.get("mag", 1.0),
            )
            for stream in self._streams
            for name, row in stream.feed.sensors.items()
        ]

    def _begin(self, start_s: float) -> None:
        self._start_s = start_s
        self._aligner = aligner.Aligner(self._sensors(), self._rate_hz, self._settings.max_gap_s, correct=self._correct)

    def _restart_on_loop(self, host_went_back: bool) -> None:
        """Topics whose time goes back are a looped bag. A device whose time goes back has only restarted."""
        start_s = None
        for stream in self._streams:
            if stream.timing and stream.timing.went_back_to_s is not None:
                if self._only_topics and stream.feed.stamped == "ros":
                    start_s, stream.timing.restarts = self._common_s(stream, stream.timing.went_back_to_s), 0
                stream.timing.went_back_to_s = None
        if host_went_back and self._only_topics and all(stream.counted for stream in self._streams):
            start_s = max(self._common_s(s, s.latest_s) for s in self._streams if s.latest_s > -inf)
        if start_s is not None:
            self._begin(start_s)

    def _blocks(self, target: aligner.Aligner, now_ns: int) -> list[ImuBlock]:
        latest_s = {s: self._common_s(s, s.latest_s) - self._start_s for s in self._streams if s.latest_s > -inf}
        awaited = [stream for stream in latest_s if self._silence_s[stream] <= stream.feed.settings.wait_s]
        floor_s = max(latest_s.values()) - MAX_LAG_S
        size = max(1, round(self._block_s * self._rate_hz))
        if self._now_s - self._advanced_s > max(stream.feed.settings.wait_s for stream in awaited):
            size = 1  # nothing more is coming, so the last samples do not wait for a full block
        arrived_s = max(min(latest_s[stream] for stream in awaited), floor_s)
        blocks = []
        if self._count_until(arrived_s, target) >= size:
            self._push(target)
            until_s = min(self._usable_s(stream, latest_s[stream], target) for stream in awaited)
            blocks = self._take(self._count_until(max(until_s, floor_s), target), size, target)
        for block in blocks:
            block.origin_ns = self._origin_ns(now_ns)
        due_in_s = (size - 1 - self._count_until(arrived_s, target)) / self._rate_hz
        self._rest_until_s = self._now_s + min(0.8 * due_in_s, MAX_REST_S)
        return blocks

    def _usable_s(self, stream: Stream, latest_s: float, target: aligner.Aligner) -> float:
        """An unusable sample is bridged only once a usable one has followed, so a short run of them is waited out."""
        delivered = map(target.delivered_s, self._indices[stream])
        return min(time_s if latest_s - time_s <= self._settings.max_gap_s else latest_s for time_s in delivered)

    def _take(self, count: int, size: int, target: aligner.Aligner) -> list[ImuBlock]:
        longest = size * max(1, round(BACKLOG_BLOCK_S * self._rate_hz / size))
        count = min(count // size * size, MAX_BLOCKS * longest)
        return [target.take(min(count - done, longest)) for done in range(0, count, longest)]

    def _count_until(self, time_s: float, target: aligner.Aligner) -> int:
        return floor(time_s * self._rate_hz + 1e-3) + 1 - target.next  # a stamp may fall a hair short of the grid

    def _push(self, target: aligner.Aligner) -> None:
        for stream, indices in self._indices.items():
            for times_s, values in stream.take():
                times_s = (times_s if self._one_clock else stream.family.clock.to_host(times_s)) - self._start_s
                sent = ~np.isnan(values[:, 2, :, 0])  # a slower magnetometer leaves rows empty, which is no fault
                for at, (index, count) in enumerate(zip(indices, sent.sum(axis=1).tolist(), strict=True)):
                    acc, gyr, mag = values[at]
                    target.push(index, times_s, acc, gyr, mag if count == len(mag) else None)
                    if 0 < count < len(mag):
                        target.push(index, times_s[sent[at]], mag=mag[sent[at]])

    def _origin_ns(self, now_ns: int) -> int:
        """Stamps that are ROS time already are kept. Any other clock is placed by its fit to the host's."""
        zero_ns = now_ns - round(self._now_s * 1e9)
        stream = max(self._streams, key=lambda stream: stream.latest_s)
        if not self._one_clock or not stream.timing:
            return zero_ns + round(self._start_s * 1e9)
        if stream.feed.stamped == "ros" and not stream.counted:
            stamp_s = self._start_s - stream.timing.shift_s
            if stamp_s > CALENDAR_S or abs(zero_ns * 1e-9 + stream.timing.shift_s) < SAME_DATE_S:
                return round(stamp_s * 1e6) * 1000
        return max(0, zero_ns + round((self._start_s + stream.family.clock.correction_s(stream.latest_s)) * 1e9))
