"""The live summary: totals for each activity, turns to each side, and the fatigue trend."""

import math
from collections import deque

from ss_core.anatomy.body import SIDES
from ss_core.records.activity import Activity, Event
from ss_core.records.load import Load, LoadSummary, Peak
from ss_load.muscles.fatigue import TRENDS, counts_in_trend, trend
from ss_load.muscles.peaks import EVENT_MARGIN_S
from ss_load.settings import LoadSettings
from ss_load.summary.table import PEAK_COLUMNS, by_activity, table_of

PERIOD_S = 10.0


class Ledger:
    """Intervals and turns wait here until their labels have come, so that a summary holds the same whenever that is."""

    def __init__(self, settings: LoadSettings) -> None:
        self._settings = settings
        self._loads: deque[Load] = deque()
        self._turns: deque[tuple[float, Event]] = deque()
        self._labels: list[Activity] = []
        self._sprints: list[Peak] = []
        self._measures: dict[str, float] = {}

    def resume(self, summary: LoadSummary) -> None:
        self._measures = dict(summary.measures)

    def add_interval(self, load: Load) -> None:
        self._loads.append(load)

    def add_turns(self, turns: list[tuple[float, Event]]) -> None:
        """Each with the time at which it was found."""
        self._turns.extend(turns)

    def add_label(self, label: Activity, sprints: list[Peak]) -> None:
        if self._loads and label.end_s > self._loads[0].time_s - PERIOD_S:
            self._labels.append(label)
        self.add_sprints(sprints)

    def add_sprints(self, sprints: list[Peak]) -> None:
        for sprint in sprints:
            if counts_in_trend(sprint, self._settings):
                self._sprints.append(sprint)
                line = trend(self._sprints, sprint.side, TRENDS[0], self._settings) or {}
                self._measures |= {f"fatigue/{name}_{sprint.side}": value for name, value in line.items()}

    def summaries(self, until_s: float) -> list[LoadSummary]:
        """One for each period that has ended by then."""
        due = []
        while self._loads and (end_s := math.ceil(self._loads[0].time_s / PERIOD_S) * PERIOD_S) <= until_s:
            due.append(self.summary(end_s))
        return due

    def summary(self, time_s: float) -> LoadSummary:
        loads, measures, thresholds = [], self._measures, self._settings.strain_thresholds_pct
        while self._loads and self._loads[0].time_s <= time_s:
            loads.append(self._loads.popleft())
        for activity, totals in by_activity(table_of(loads, thresholds), self._labels, thresholds).items():
            for name, value in totals.items():
                key = f"{activity}/{name}"
                if key in measures:
                    value = max(value, measures[key]) if name in PEAK_COLUMNS else value + measures[key]
                measures[key] = value
        self._labels = [label for label in self._labels if label.end_s + EVENT_MARGIN_S > time_s]
        if any(math.isfinite(load.heading) for load in loads):
            for side in SIDES:
                measures.setdefault(f"turns/count_{side}", 0.0)
        while self._turns and self._turns[0][0] <= time_s:
            turn = self._turns.popleft()[1]
            for name, value in (("count", 1.0), ("total_deg", abs(turn.measures["angle_deg"]))):
                measures[f"turns/{name}_{turn.side}"] = measures.get(f"turns/{name}_{turn.side}", 0.0) + value
        return LoadSummary(time_s, dict(sorted(measures.items())))
