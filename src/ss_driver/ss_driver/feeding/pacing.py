"""Holding a replay back for the slowest node, so that no speed loses a block."""

import math

WINDOW_S = 4.0  # of data ahead of the slowest node: a fifth of what the queues hold
IDLE_S = 3.0  # every node beats, yet none moves on: what they wait for died with a restarted node
SILENT_S = 15.0  # a node that has not beaten for this long is no longer waited for


class Pacer:
    """For one athlete and lap. Times called `now_s` are the wall's."""

    def __init__(self, now_s: float, start_s: float = 0.0) -> None:
        """`start_s` is the time of data at which the replay starts, or goes on after a restart."""
        self._limit_s, self._moved_s = start_s + WINDOW_S, now_s

    def limit_s(self, nodes: list[tuple[float, float]], now_s: float) -> float:
        """How far the replay may go, given each node's time of data and the time of its last heartbeat."""
        alive = [(time_s, now_s - beat_s) for time_s, beat_s in nodes if now_s - beat_s < SILENT_S]
        limit_s = min((time_s for time_s, _ in alive), default=math.inf) + WINDOW_S
        if limit_s == math.inf:
            return limit_s
        if now_s - self._moved_s > IDLE_S and all(age_s < IDLE_S / 2 for _, age_s in alive):
            limit_s = max(limit_s, self._limit_s + WINDOW_S)
        if limit_s > self._limit_s:
            self._limit_s, self._moved_s = limit_s, now_s
        return self._limit_s

    def not_held(self, now_s: float) -> None:
        """The replay is short of the limit, so the nodes have no reason to move on faster."""
        self._moved_s = now_s
