"""Following one stream's time through wild stamps, gaps, restarts and loops."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from math import inf

from ss_driver.clock.device_clock import Clock
from ss_driver.live.link import Row

ORDINARY_PERIODS = 10  # a longer increment is believed only when the next sample confirms it
REORDER_S = 2.0  # a shorter way back is a late or repeated packet, not a restart,
STRAGGLER_S = 0.5  # unless no newer one has come for this long
SETTLE_S = 0.2  # arrivals are watched this long before a clock is set by them, so that a backlog has drained
MAX_HELD_S = 5.0  # of the stream's own time, in case the host's stands still
MAX_SURPLUS_S = 5.0  # a gap may exceed the time that the host saw pass by this much, as in a fast replay
COUNTED_SLACK_S = 0.1  # counted samples that stay later than this after a silence have lost some of their number
SAME_DATE_S = 1.5  # calendar stamps this close come from one clock
SAME_UPTIME_S = 0.25  # stamps since power-on must be closer, as boards are switched on together
CALENDAR_S = 1e9  # stamps beyond September 2001 are dates


@dataclass
class Family:
    """Streams that are expected to be stamped by one clock."""

    clock: Clock
    members: list["Timing"] = field(default_factory=list)


class Timing:
    """Gives a stream's samples rising times on `clock`. They collect in `times_s` and `rows`."""

    def __init__(self, rate_hz: float, family: Family, counted: bool) -> None:
        self.times_s: list[float] = []
        self.rows: list[Row] = []
        self.shift_s = 0.0  # clock time − stamp
        self.latest_s = -inf  # clock time
        self.lateness_s = inf  # the least of arrival − clock time, since somebody reset it
        self.dropped = 0
        self.restarts = 0
        self.went_back_to_s: float | None = None  # clock time at which the whole family's stamps began again
        self.family = family
        family.members.append(self)
        self._period_s, self._counted = 1 / rate_hz, counted
        self._stamp_s = -inf  # of the last sample that was accepted or held
        self._arrival_s = -inf
        self._set_at_s = inf  # arrival − stamp of the first sample since the clock was last set
        self._suspect: tuple[float, Row] | None = None
        self._held: list[tuple[float, Row, float]] | None = []  # while the clock is not set

    @property
    def clock(self) -> Clock:
        return self.family.clock

    def push(self, stamps_s: Sequence[float], rows: Sequence[Row], arrival_s: float) -> None:
        if self._counted and self._held is None and arrival_s - self._arrival_s > SETTLE_S:
            self._held = []  # a count does not show how many samples a silence swallowed
        longest_s = ORDINARY_PERIODS * self._period_s
        for stamp_s, row in zip(stamps_s, rows, strict=True):
            increment_s = stamp_s - self._stamp_s
            suspect, self._suspect = self._suspect, None
            if 0 < increment_s <= longest_s:
                self.dropped += suspect is not None
                self._accept(stamp_s, row, arrival_s)
            elif -REORDER_S < increment_s <= 0 and arrival_s - self._arrival_s < STRAGGLER_S:
                self.dropped += 1 + (suspect is not None)
            elif suspect and 0 < stamp_s - suspect[0] <= longest_s:
                self._jump(suspect[0], arrival_s)
                self._accept(*suspect, arrival_s)
                self._accept(stamp_s, row, arrival_s)
            else:
                self.dropped += suspect is not None
                self._suspect = (stamp_s, row)
        if self._held is None and self._arrival_s == arrival_s:
            self.clock.observe(self.latest_s, arrival_s)
            self.lateness_s = min(self.lateness_s, arrival_s - self.latest_s)

    def settle(self, now_s: float) -> None:
        """Set the clock once the held samples have been watched for long enough."""
        held = self._held
        if held and (now_s - held[0][2] >= SETTLE_S or held[-1][0] - held[0][0] >= MAX_HELD_S):
            self._release(held, now_s)

    def _accept(self, stamp_s: float, row: Row, arrival_s: float) -> None:
        self._stamp_s, self._arrival_s = stamp_s, arrival_s
        if self._held is None:
            self.latest_s = stamp_s + self.shift_s
            self.times_s.append(self.latest_s)
            self.rows.append(row)
        else:
            self._held.append((stamp_s, row, arrival_s))

    def _jump(self, stamp_s: float, arrival_s: float) -> None:
        """A gap that the host saw too needs nothing. Any other jump sets the clock anew."""
        if not 0 < stamp_s - self._stamp_s <= 1.01 * (arrival_s - self._arrival_s) + MAX_SURPLUS_S:
            if self._held:
                self._release(self._held, arrival_s)
            self._held = []

    def _release(self, held: list[tuple[float, Row, float]], now_s: float) -> None:
        self._set_at_s = held[0][2] - held[0][0]
        self.shift_s = self._shift_for(held, now_s)
        self._held = None
        for sample in held:
            if sample[0] + self.shift_s > self.latest_s:
                self._accept(*sample)
            else:
                self.dropped += 1

    def _shift_for(self, held: list[tuple[float, Row, float]], now_s: float) -> float:
        first_s, fresh = held[0][0], self.latest_s == -inf
        peers = [peer for peer in self.family.members if peer._held is None]
        tolerance_s = SAME_DATE_S if first_s > CALENDAR_S else SAME_UPTIME_S
        for peer in peers:
            apart_now_s = peer._arrival_s - peer._stamp_s - self._arrival_s + self._stamp_s
            if min(abs(apart_now_s), abs(peer._set_at_s - self._set_at_s)) <= tolerance_s:
                return peer.shift_s
        if fresh and peers:
            self.family.members.remove(self)
            self.family, peers = Family(Clock(self._counted), [self]), []
        shift_s = min(self.clock.time_at(arrival_s) - stamp_s for stamp_s, _, arrival_s in held)
        if fresh:
            return shift_s
        back_s = self.latest_s - first_s - self.shift_s
        if self._counted and back_s < 0 and -MAX_SURPLUS_S < shift_s - self.shift_s < COUNTED_SLACK_S:
            return self.shift_s
        self.restarts += not self._counted
        shift_s = max(shift_s, max(peer.latest_s for peer in [self, *peers]) + self._period_s - first_s)
        if all(now_s - peer._arrival_s > SETTLE_S / 2 for peer in peers):
            self.clock.forget()
            self.went_back_to_s = first_s + shift_s if back_s >= REORDER_S else None
        return shift_s
