"""Calibration with hindsight, for `shorts analyze`: angles exist from the first sample, and a slip costs nothing."""

from collections import deque
from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from ss_calib.assignment import assign
from ss_calib.evidence.epochs import Binner, Epochs, Oriented
from ss_calib.evidence.kinematic_chain import Chain
from ss_calib.evidence.mountings import Mountings
from ss_calib.joins.breaks import find_breaks
from ss_calib.joins.mending import mended
from ss_calib.joins.random_access import Tape
from ss_calib.mounting.calibrator import Calibrator, chosen_method, known_segments
from ss_calib.mounting.store import read_calibration
from ss_calib.pose.joint_angles import Kinematics, ramps_between
from ss_calib.pose.relative_heading import Tracker
from ss_calib.settings import CalibrationSettings
from ss_core.config import Athlete
from ss_core.records.blocks import BodyBlock, OrientationBlock
from ss_core.records.calibration import Calibration
from ss_core.records.notice import Notice

BATCH_EPOCHS = 80
AHEAD_EPOCHS = 24  # 12 s, after which later movement has no more to say about a heading


def calibrate_offline(
    athlete: Athlete, blocks: Callable[[], Iterator[OrientationBlock]]
) -> Iterator[BodyBlock | Calibration | Notice]:
    """Each call of `blocks` replays the recording: to name the sensors, find breaks, calibrate and give the angles."""
    settings = athlete.settings("calibration", CalibrationSettings)
    given = read_calibration(settings.file) if settings.file else None
    if (head := next(blocks(), None)) is None:
        return
    imu = head.imu
    segments = known_segments(imu, given, settings)
    assignment = assign(replace(block.imu, segments=segments) for block in blocks())
    yield from assignment.notices
    calibrator = Calibrator(settings, imu.sensors, assignment.segments, given, chosen_method(athlete))
    calibrator.confidence, method = tuple(assignment.confidence), calibrator.method
    breaks = find_breaks(Tape(blocks()), calibrator.chain)
    yield from breaks.notices(imu.rate_hz)
    binner = Binner(imu.rate_hz, len(imu.sensors))
    if calibrator.chain.placed.any():
        for block in mended(blocks(), breaks):
            if epochs := binner.push(Oriented.of(block)):
                method.push(epochs, eager=False)
        method.finish()

    periods = {0: method.mountings}  # by their first epoch
    for slip in method.slips:
        first = max(slip.epoch, max(periods))
        if not slip.given:
            periods[max(periods)] = slip.before
            periods[first] = method.mountings
        yield from calibrator.slip_notices(slip, imu.first / imu.rate_hz + first * binner.epoch_s)
    for first, mountings in periods.items():
        yield calibrator.record(imu.first / imu.rate_hz + first * binner.epoch_s, mountings)
    yield from calibrator.verdict()

    smoother = _Smoother(calibrator.chain, periods, Binner(imu.rate_hz, len(imu.sensors)))
    for block in mended(blocks(), breaks):
        yield from smoother.push(block)
    yield from smoother.finish()


class _Smoother:
    """Holds blocks back until the epochs after them have had their say."""

    def __init__(self, chain: Chain, periods: dict[int, Mountings], binner: Binner) -> None:
        self._chain, self._periods, self._binner = chain, periods, binner
        self._kinematics = Kinematics(chain, binner.epoch_samples)
        self._waiting: deque[Oriented] = deque()
        self._ahead: list[Epochs] = []
        self._first = 0  # the first epoch of those ahead
        self._enter()

    def push(self, block: OrientationBlock) -> Iterator[BodyBlock]:
        self._waiting.append(Oriented.of(block))
        if epochs := self._binner.push(self._waiting[-1]):
            self._ahead.append(epochs)
        while sum(map(len, self._ahead)) >= BATCH_EPOCHS + AHEAD_EPOCHS:
            yield from self._release()

    def finish(self) -> Iterator[BodyBlock]:
        while sum(map(len, self._ahead)):
            yield from self._release()
        for rows in self._waiting:  # less than an epoch is left; it is one epoch, however many blocks it spans
            yield self._kinematics.body(rows, ramps_between(self._knot, self._knot), 1)

    def _enter(self) -> None:
        self._mountings, self._tracker = self._periods[self._first], Tracker(self._chain)
        self._knot = np.full((1, len(self._chain.segments), 2, 4), np.nan)

    def _release(self) -> Iterator[BodyBlock]:
        ahead = Epochs.joined(self._ahead)
        left = min((first - self._first for first in self._periods if first > self._first), default=len(ahead))
        count = min(BATCH_EPOCHS, left, len(ahead))
        links = self._tracker.follow(ahead[: min(left, count + AHEAD_EPOCHS)], self._mountings, count)
        links, resumed = links[:count], links[1:]
        ends = np.stack([links, np.broadcast_to(self._mountings.q_segment_sensor(), links.shape)], axis=2)
        ramps = ramps_between(np.concatenate([self._knot, ends[:-1]]), ends)
        self._knot, self._ahead, self._first = ends[-1:], [ahead[count:]], self._first + count
        if self._first in self._periods:
            self._enter()
        done, total = 0, count * self._binner.epoch_samples
        while done < total:
            rows, rest = self._waiting.popleft().split(total - done)
            if len(rest.block):
                self._waiting.appendleft(rest)
            yield self._kinematics.body(rows, ramps, done, resumed)
            done += len(rows.block)
