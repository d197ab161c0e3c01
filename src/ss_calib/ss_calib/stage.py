"""The live calibration: orientations in, the body's pose out, with no delay."""

from collections.abc import Iterator

import numpy as np

from ss_calib.chain import Chain
from ss_calib.frames import Framer, Steps, own_orientations
from ss_calib.kinematics import Kinematics, ramps_between
from ss_calib.learner import Learner
from ss_calib.report import describe, state_of, verdict
from ss_calib.settings import CalibrationSettings
from ss_calib.tracker import Tracker
from ss_core.config import Athlete
from ss_core.records.base import Record
from ss_core.records.blocks import BodyBlock, OrientationBlock
from ss_core.records.calibration import Calibration
from ss_core.stage import Stage


class CalibrationStage(Stage):
    INPUTS = (OrientationBlock,)
    OUTPUTS = (BodyBlock, Calibration)
    RESUMES = (Calibration,)
    RESUMES_LAPS = True

    def __init__(self, athlete: Athlete) -> None:
        super().__init__(athlete)
        self._settings = athlete.settings("calibration", CalibrationSettings)
        self.recalibrate()

    def recalibrate(self) -> None:
        """Forget all that was learnt and start over."""
        self._started = False

    def push(self, record: Record) -> list[Record]:
        assert isinstance(record, OrientationBlock)
        return list(self._push(record))

    def finish(self) -> list[Record]:
        if not self._started:
            return []
        self._learner.finish()
        last = describe(self._time_s, self._names, self._learner)
        return [last, *verdict(last)]

    def _push(self, block: OrientationBlock) -> Iterator[Record]:
        imu = block.imu
        if not self._started:
            self._started, self._names, chain = True, imu.sensors, Chain(imu.segments)
            self._framer = Framer(imu.rate_hz, len(imu.sensors))
            self._learner, self._tracker = Learner(chain, self._settings), Tracker(chain)
            self._kinematics = Kinematics(chain, self._framer.step_samples)
            self._ramps = np.full((1, 2, len(imu.sensors), 2, 4), np.nan)
            yield describe(imu.first / imu.rate_hz, imu.sensors, self._learner)
        start = 0
        while start < len(block):
            stop = min(len(block), start + self._framer.step_samples - self._framer.phase)
            part = block if stop - start == len(block) else block.part(start, stop)
            q = own_orientations(part)
            yield self._kinematics.body(part, *q, self._ramps, self._framer.phase)
            self._time_s = part.stamp_s
            if step := self._framer.push(part, q[1]):
                yield from self._step(step)
            start = stop

    def _step(self, step: Steps) -> Iterator[Record]:
        learner = self._learner
        state, known = state_of(learner), learner.mountings.known
        if learner.chain.placed.any():
            learner.push(step, eager=True)
        if (learner.mountings.known != known).any():
            self._tracker = Tracker(learner.chain)
            step = learner.window or step
        links = self._tracker.follow(step, learner.mountings)[-1]
        end = np.stack([links, learner.mountings.q_segment_sensor()], axis=1)[None]
        self._ramps = ramps_between(np.where(np.isnan(end), np.nan, self._ramps[:, 1]), end)
        if state_of(learner) != state:
            yield describe(self._time_s, self._names, learner)
