"""Body blocks in, activity labels out."""

import numpy as np

from ss_core.config import Athlete
from ss_core.records.activity import Activity, Event
from ss_core.records.base import Record
from ss_core.records.blocks import BodyBlock
from ss_core.stage import Stage
from ss_har.blocks import body_block
from ss_har.frames import CHANNELS, FRAME_HZ, STEP, Framer
from ss_har.intensity import CLASSES, HALF_WINDOW, intensity_probabilities
from ss_har.settings import ActivitySettings


class ActivityStage(Stage):
    INPUTS = (BodyBlock,)
    OUTPUTS = (Activity, Event)

    def __init__(self, athlete: Athlete) -> None:
        super().__init__(athlete)
        athlete.settings("activity", ActivitySettings)
        self._framer: Framer | None = None

    @classmethod
    def warm_up(cls, athlete: Athlete) -> None:
        cls(athlete).push(body_block(np.ones((300, 1, 3)), np.ones((300, 1, 3)), 100.0, ("pelvis",)))

    def push(self, record: Record) -> list[Record]:
        assert isinstance(record, BodyBlock)
        imu = record.imu
        if self._framer is None:
            self._framer = Framer(record)
            self._frames = np.full((2 * HALF_WINDOW, len(imu.sensors), CHANNELS), np.nan)
            self._first = self._framer.first - len(self._frames)
            self._start_s = imu.first / imu.rate_hz
            self._step = int(self._start_s * FRAME_HZ / STEP + 1e-9)
        self._segments, self._end_s = imu.segments, imu.end / imu.rate_hz
        self._frames = np.concatenate([self._frames, self._framer.push(record)])
        return self._label()

    def finish(self) -> list[Record]:
        if self._framer is None:
            return []
        self._frames = np.pad(self._frames, ((0, 2 * HALF_WINDOW), (0, 0), (0, 0)), constant_values=np.nan)
        return self._label()

    def _label(self) -> list[Record]:
        first_centre = self._step * STEP + STEP // 2 - self._first
        centres = np.arange(first_centre, len(self._frames) - HALF_WINDOW + 1, STEP)
        records: list[Record] = []
        for row in intensity_probabilities(self._frames, centres, self._segments) if len(centres) else ():
            self._step += 1
            end_s = min(self._step * STEP / FRAME_HZ, self._end_s)
            if end_s > self._start_s:
                label = "unknown" if np.isnan(row[0]) else CLASSES[row.argmax()]
                records.append(Activity(self._start_s, end_s, label, float(np.nan_to_num(row.max()))))
                self._start_s = end_s
        spent = max(0, self._step * STEP - HALF_WINDOW - self._first)
        self._frames, self._first = self._frames[spent:], self._first + spent
        return records
