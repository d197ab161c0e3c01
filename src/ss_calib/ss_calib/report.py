"""The calibration as records."""

import numpy as np

from ss_calib.learner import Learner
from ss_calib.mounting import MAX_SPREAD_RAD
from ss_core.records.calibration import Calibration, SensorCalibration
from ss_core.records.notice import Notice

INSTRUCTIONS = {
    "stand_still": "Stand upright and still for two seconds.",
    "move": "Walk straight, run or jump for a few seconds.",
    "done": "Calibrated.",
}


def state_of(learner: Learner) -> str:
    return "done" if learner.complete else "move" if learner.stood else "stand_still"


def describe(time_s: float, names: tuple[str, ...], learner: Learner) -> Calibration:
    mountings, state = learner.mountings, state_of(learner)
    sensors = tuple(
        SensorCalibration(
            name, segment, float(bool(segment)), q[np.isfinite(q)], 1 - spread / MAX_SPREAD_RAD if known else np.nan
        )
        for name, segment, q, spread, known in zip(
            names,
            learner.chain.segments,
            mountings.q_segment_sensor(),
            mountings.spread_rad,
            mountings.known,
            strict=True,
        )
    )
    return Calibration(time_s, state, INSTRUCTIONS[state], "auto", sensors)


def verdict(calibration: Calibration) -> list[Notice]:
    if calibration.state == "done":
        return []
    return [Notice("calibration/state", "warn", f"Joint angles are missing. {calibration.instruction}")]
