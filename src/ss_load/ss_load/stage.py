"""The load stage."""

from collections.abc import Iterable

from ss_core.config import Athlete
from ss_core.records.activity import Activity, Event
from ss_core.records.base import Record
from ss_core.records.blocks import BodyBlock
from ss_core.records.gait import Stride
from ss_core.records.load import STEPS_PER_S, Load, LoadSummary, Peak, Position
from ss_core.stage import Stage
from ss_load.muscles import MuscleSeries
from ss_load.settings import LoadSettings
from ss_load.steps import Steps
from ss_load.totals import Totals


class LoadStage(Stage):
    INPUTS = (BodyBlock, Activity, Event, Stride)
    OUTPUTS = (Load, Event, Peak, LoadSummary, Position)
    RESUMES = (Load,)

    def __init__(self, athlete: Athlete) -> None:
        super().__init__(athlete)
        settings = athlete.settings("load", LoadSettings)
        self._muscles = MuscleSeries(athlete)
        self._steps = Steps(settings.strain_thresholds_pct)
        self._totals = Totals()
        self._next_step, self._end_s = 0, 0.0

    def push(self, record: Record) -> Iterable[Record]:
        if not isinstance(record, BodyBlock):
            return ()
        first_step, rows = self._steps.push(record, self._muscles.rows(record))
        self._next_step, self._end_s = first_step + len(rows), record.imu.end / record.imu.rate_hz
        return self._totals.records(first_step, rows) if len(rows) else ()

    def finish(self) -> Iterable[Record]:
        if self._end_s > self._next_step / STEPS_PER_S + 1e-9:
            return self._totals.records(self._next_step, self._steps.open_row[None], self._end_s)
        return ()

    def resume(self, record: Record) -> None:
        if isinstance(record, Load):
            self._totals.resume(record)
