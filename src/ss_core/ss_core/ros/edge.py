"""Standard messages at the edges of the graph."""

import time
from typing import Any

from ss_core.config import Athlete
from ss_core.records.base import Record

ASK_S = 0.2  # between looks for listeners: asking for every block costs as much as publishing it


class Audience:
    """True while somebody listens to a publisher."""

    def __init__(self, publisher: Any) -> None:
        self._publisher, self._asked_at, self._there = publisher, 0.0, False

    def __bool__(self) -> bool:
        if (now := time.monotonic()) - self._asked_at > ASK_S:
            self._asked_at, self._there = now, self._publisher.get_subscription_count() > 0
        return self._there


class Edge:
    """Turns one athlete's records into standard messages, but only while somebody listens."""

    def __init__(self, node: Any, athlete: Athlete) -> None:
        self.node, self.athlete = node, athlete

    def see(self, record: Record) -> None:
        """Called with every record that the node's stage is about to take."""

    def show(self, record: Record, origin_ns: int) -> None:
        """Called with every record that the node has published. `to_stamp(origin_ns, time_s)` gives ROS time."""
