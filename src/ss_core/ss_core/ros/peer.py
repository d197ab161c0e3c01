"""How the nodes that carry a session's data start together, keep pace and end with nothing lost."""

import time
from collections import Counter
from pathlib import Path
from typing import Any

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue
from rclpy.duration import Duration
from ss_msgs.msg import Progress, Status

from ss_core.records.notice import Notice
from ss_core.ros.node import GraphNode
from ss_core.ros.outlet import Outlet
from ss_core.ros.qos import LATCHED, LATCHED_HISTORY

HEARTBEAT_S = 0.5  # of wall time, or sooner after
HEARTBEAT_DATA_S = 1.0  # this much data, so that a fast replay is not held up
STRAGGLER_S = 3.0  # messages that have not come after this much silence are lost
DRAIN_S = 6.0  # after a signal, no block for this long means that the nodes upstream are gone
ABANDONED_S = 30.0  # a restarted node that finds neither peers nor data for this long has missed the end
LEVELS = {"ok": DiagnosticStatus.OK, "warn": DiagnosticStatus.WARN, "error": DiagnosticStatus.ERROR}


class Peer(GraphNode):
    """Further parameters: `peers` and `after` (names, with spaces between) and `state` (a folder for checkpoints).

    A peer beats on `graph/status` once it is connected to all others, and the driver waits for that. When it has
    finished an athlete, it says on `graph/finished` how many messages it sent; the peers after it wait for those.
    Without these parameters a node just runs until it is stopped.
    """

    def __init__(self, name: str) -> None:
        super().__init__(name)
        self.peers = self.text_parameter("peers").split()
        self.after = self.text_parameter("after").split()
        state = self.text_parameter("state")
        self.state = Path(state) / name if state else None
        self.restarted = bool(self.state and self.state.exists())
        if self.state:
            self.state.mkdir(parents=True, exist_ok=True)
        self.outlets: dict[str, Outlet] = {}
        self.received: dict[str, Counter[str]] = {athlete.namespace: Counter() for athlete in self.athletes}
        self.heard_at = dict.fromkeys(self.received, time.monotonic())
        self.ended: dict[tuple[str, str], Progress] = {}  # by node and athlete
        self._moved: dict[str, tuple[float, float]] = {}  # each athlete's time of data, and when it got there
        self.interrupted = self.connected = False
        self._beat_at, self._beat_data_s, self._diagnosed_at = 0.0, 0.0, 0.0

    def join(self) -> None:
        """Call last in the constructor: endpoints are discovered in order, so whoever sees these has seen all."""
        self._diagnostics = self.create_publisher(DiagnosticArray, "/diagnostics", 10)
        self._status = self.create_publisher(Status, self.control_topic("status"), 10)
        self._finished = self.create_publisher(Status, self.control_topic("finished"), LATCHED)
        self._others = self.create_subscription(Status, self.control_topic("finished"), self._on_end, LATCHED_HISTORY)
        if self.restarted:
            text = f"The {self.role} node died and was restarted; what passed meanwhile is missing from its output."
            for outlet in self.outlets.values():
                outlet.notices["restart"] = Notice(f"{self.role}/restart", "warn", text)

    def control_topic(self, name: str) -> str:
        return self.topic(self.athletes[0], f"graph/{name}")

    def end(self, space: str, missing: Counter[str]) -> None:
        """All of this lap has come for an athlete, but for the `missing` messages by topic."""

    def loss_notice(self, missing: Counter[str]) -> Notice | None:
        if not missing or self.restarted:  # a restarted node has lost its count, and has reported the gap
            return None
        lost = ", ".join(f"{count} on '{topic}'" for topic, count in missing.items())
        return Notice(f"{self.role}/lost", "warn", f"Messages that never reached the {self.role} node: {lost}.")

    def heard(self, space: str, topic: str) -> None:
        self.handled += 1
        self.received[space][topic] += 1
        self.heard_at[space] = time.monotonic()

    def start_lap(self, space: str, lap: int) -> None:
        self.received[space].clear()
        self.outlets[space].start_lap(lap)

    def finish(self, space: str, final: bool) -> None:
        self.outlets[space].finished, self.outlets[space].final = True, final
        self._finished.publish(self._progress())
        self._beat_at = 0.0

    def interrupt(self) -> None:
        if not self.interrupted:
            self._moved.clear()
        self.interrupted = True

    def tick(self) -> None:
        now = time.monotonic()
        matched = min(self._finished.get_subscription_count(), self._others.get_publisher_count())
        self.connected = self.connected or matched >= len(self.peers)
        if self.restarted and not self.connected and now - max(self.heard_at.values()) > ABANDONED_S:
            self.interrupted = True
        for space, outlet in self.outlets.items():
            if self.connected and outlet.time_s and (restart := outlet.notices.pop("restart", None)):
                outlet.publish(restart)
            if not outlet.final:
                self._end_if_due(space, outlet, now)
        data_s = max(outlet.time_s for outlet in self.outlets.values())
        if self.connected and (now - self._beat_at > HEARTBEAT_S or data_s - self._beat_data_s > HEARTBEAT_DATA_S):
            self._beat_at, self._beat_data_s = now, data_s
            self._status.publish(self._progress())
        self.done = all(outlet.final for outlet in self.outlets.values())
        if now - self._diagnosed_at >= 1.0 or self.done:
            self._diagnosed_at = now
            self._diagnose()

    def close(self) -> None:
        """A message still on its way would die with this process."""
        deadline = time.monotonic() + STRAGGLER_S
        for publisher in self.publishers if self.connected else ():
            publisher.wait_for_all_acked(Duration(seconds=max(deadline - time.monotonic(), 0.001)))

    def _on_end(self, status: Status) -> None:
        for progress in status.athletes:
            key = (status.node, progress.athlete)
            if progress.finished and progress.athlete in self.heard_at and self.ended.get(key) != progress:
                self.ended[key] = progress
                self.heard_at[progress.athlete] = time.monotonic()

    def _end_if_due(self, space: str, outlet: Outlet, now: float) -> None:
        if self._moved.get(space, (None, 0))[0] != outlet.time_s:
            self._moved[space] = outlet.time_s, now
        silence_s, stalled_s = now - self.heard_at[space], now - self._moved[space][1]
        ends = [end for node in self.after if (end := self.ended.get((node, space))) and end.lap >= outlet.lap]
        complete = bool(ends) and len(ends) == len(self.after)
        missing = Counter(outlet.published)
        for end in ends:
            missing.update(dict(zip(end.topics, end.published, strict=True)))
        received = self.received[space]
        missing = Counter({topic: missing[topic] for topic in self.inputs(space)}) - received
        patience_s = DRAIN_S + len(self.after) if self.after and self.connected else 0.0  # upstream gives up first
        if complete and (outlet.finished or not missing or silence_s > STRAGGLER_S):
            final = all(end.final for end in ends)
        elif self.interrupted and stalled_s >= patience_s and silence_s >= min(patience_s, STRAGGLER_S):
            final = True
        else:
            return
        if not outlet.finished:
            self.end(space, missing)
        if final or not outlet.finished:
            self.finish(space, final)

    def inputs(self, space: str) -> list[str]:
        """The topics of an athlete whose every message this node waits for."""
        return []

    def _progress(self) -> Status:
        def of(space: str, outlet: Outlet) -> Progress:
            counts: Any = outlet.published if outlet.finished else {}
            return Progress(
                athlete=space,
                lap=outlet.lap,
                time_s=outlet.time_s,
                finished=outlet.finished,
                final=outlet.final,
                topics=list(counts),
                published=list(counts.values()),
            )

        return Status(node=self.role, athletes=[of(*item) for item in self.outlets.items()])

    def _diagnose(self) -> None:
        if not self._diagnostics.get_subscription_count():
            return
        message = DiagnosticArray()
        message.header.stamp = self.get_clock().now().to_msg()
        for space, outlet in self.outlets.items():
            running = Notice(self.role, "ok", "running" if outlet.time_s else "waiting for data")
            message.status += [
                DiagnosticStatus(
                    level=LEVELS[notice.level],
                    name=f"{space}/{notice.key}",
                    message=notice.text,
                    hardware_id=space,
                    values=[KeyValue(key=key, value=f"{value:.6g}") for key, value in notice.measures.items()],
                )
                for notice in (running, *outlet.notices.values())
            ]
        self._diagnostics.publish(message)
