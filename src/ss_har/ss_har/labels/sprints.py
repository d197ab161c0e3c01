"""Runs and sprints are told apart by the speed, wherever feet or shanks give it."""

import math
from collections import deque
from dataclasses import replace

import numpy as np

from ss_core.records.activity import Activity
from ss_core.records.base import Record
from ss_core.records.travel import Travel

AROUND_S = 0.3  # the speed is the mean over an interval and this long on either side
LAG_S = 0.2  # by which the distance follows the body
# Between these shares of the limit the network's label stays. In a sprint's short stance the legs read too slow.
SURELY_RUN, SURELY_SPRINT = 0.65, 1.05
MAX_WAIT_S = 3.0  # of samples, after which the odometry is taken to have stopped
GRID_S = 0.05


class Sprints:
    """It holds labels and events back, in their order, until the speed around them has come."""

    def __init__(self, sprint_mps: float) -> None:
        self._sprint_mps, self._waiting = sprint_mps, deque[Record]()
        self._grid: deque[tuple[float, float]] = deque()  # time and distance; NaN where the legs give none
        self._known_s = -math.inf

    def travelled(self, travel: Travel) -> list[Record]:
        every = max(1, round(GRID_S * travel.rate_hz))
        for row in range(-travel.first % every, len(travel), every):
            by_legs = travel.method in ("feet", "shanks") and not math.isnan(travel.heading[row])
            self._grid.append(((travel.first + row) / travel.rate_hz, travel.distance_m[row] if by_legs else math.nan))
        self._known_s = travel.end / travel.rate_hz
        while self._grid and self._grid[0][0] < travel.first / travel.rate_hz - 3 * MAX_WAIT_S:
            self._grid.popleft()
        return self._released(-math.inf)

    def labelled(self, records: list[Record], now_s: float) -> list[Record]:
        self._waiting += records
        return self._released(now_s - MAX_WAIT_S)

    def _released(self, overdue_s: float) -> list[Record]:
        out = []
        while self._waiting:
            record = self._waiting[0]
            if isinstance(record, Activity) and record.label in ("run", "sprint"):
                if record.end_s + AROUND_S + LAG_S > self._known_s and record.end_s > overdue_s:
                    break
                record = self._by_speed(record)
            out.append(record)
            self._waiting.popleft()
        return out

    def _by_speed(self, activity: Activity) -> Activity:
        start_s, end_s = activity.start_s - AROUND_S + LAG_S, activity.end_s + AROUND_S + LAG_S
        around = np.array([each for each in self._grid if start_s - 1e-6 < each[0] < end_s - 1e-6])
        if len(around) < 2 or np.isnan(around).any():
            return activity
        share = np.ptp(around[:, 1]) / np.ptp(around[:, 0]) / self._sprint_mps
        return (
            activity
            if SURELY_RUN < share < SURELY_SPRINT
            else replace(activity, label="sprint" if share > 1 else "run")
        )
