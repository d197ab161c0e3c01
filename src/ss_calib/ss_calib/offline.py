"""Calibration with hindsight, for `shorts analyze`: angles exist from the first sample."""

from collections import deque
from collections.abc import Callable, Iterator

import numpy as np

from ss_calib.chain import Chain
from ss_calib.frames import Framer, Steps, own_orientations
from ss_calib.kinematics import Kinematics, ramps_between
from ss_calib.learner import Learner
from ss_calib.report import describe, verdict
from ss_calib.settings import CalibrationSettings
from ss_calib.tracker import Tracker
from ss_core.config import Athlete
from ss_core.records.blocks import BodyBlock, OrientationBlock
from ss_core.records.calibration import Calibration
from ss_core.records.notice import Notice

BATCH_STEPS = 60
AHEAD_STEPS = 30  # 15 s, after which later movement has no more to say about a heading


def calibrate_offline(
    athlete: Athlete, blocks: Callable[[], Iterator[OrientationBlock]]
) -> Iterator[BodyBlock | Calibration | Notice]:
    """Each call of `blocks` replays the recording."""
    settings = athlete.settings("calibration", CalibrationSettings)
    if (head := next(blocks(), None)) is None:
        return
    imu = head.imu
    chain, framer = Chain(imu.segments), Framer(imu.rate_hz, len(imu.sensors))
    learner = Learner(chain, settings)
    for block in blocks() if chain.placed.any() else ():
        if steps := framer.push(block, own_orientations(block)[1]):
            learner.push(steps, eager=False)
    learner.finish()
    calibration = describe(imu.first / imu.rate_hz, imu.sensors, learner)
    yield calibration
    yield from verdict(calibration)
    framer = Framer(imu.rate_hz, len(imu.sensors))
    tracker, kinematics = Tracker(chain), Kinematics(chain, framer.step_samples)
    mounting = learner.mountings.q_segment_sensor()
    waiting: deque = deque()
    ahead: Steps | None = None
    last = np.full((1, len(imu.sensors), 4), np.nan)

    def release(count: int, rows: float) -> Iterator[BodyBlock]:
        nonlocal ahead, last
        links = tracker.follow(ahead, learner.mountings, count) if ahead else last
        links = np.concatenate([last, links, links[-1:]])[: count + 2]
        last, ahead = links[count : count + 1], ahead[count:] if ahead else None
        knots = np.stack([links, np.broadcast_to(mounting, links.shape)], axis=2)
        ramps, done = ramps_between(knots[:-1], knots[1:]), 0
        while waiting and done < rows:
            block, q = waiting.popleft()
            if done + len(block) > rows:
                cut = int(rows - done)
                waiting.appendleft((block.part(cut, len(block)), q[cut:]))
                block, q = block.part(0, cut), q[:cut]
            yield kinematics.body(block, q[:, 0].copy(), q[:, 1].copy(), ramps, done)
            done += len(block)

    for block in blocks():
        q = np.stack(own_orientations(block), axis=1)
        waiting.append((block, q))
        if steps := framer.push(block, q[:, 1].copy()):
            ahead = ahead + steps if ahead else steps
        while ahead and len(ahead) >= BATCH_STEPS + AHEAD_STEPS:
            yield from release(BATCH_STEPS, BATCH_STEPS * framer.step_samples)
    yield from release(len(ahead) if ahead else 0, np.inf)
