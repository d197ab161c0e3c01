"""Motions with closed forms, as the load stage's input."""

import numpy as np

from ss_core.body import ANGLES, GRAVITY, JOINTS, SEGMENTS
from ss_core.config import Athlete
from ss_core.records.blocks import BodyBlock, ImuBlock
from ss_load.stage import LoadStage

TIGHTS = ("pelvis", "thigh_l", "thigh_r", "shank_l", "shank_r")


def standing(duration_s, rate_hz=100.0, segments=TIGHTS):
    """A body at rest, for a test to write its motion into."""
    n, count = round(duration_s * rate_hz), len(segments)
    acc = np.tile([0.0, 0.0, GRAVITY], (n, count, 1))
    flags = np.zeros((n, count), np.uint8)
    imu = ImuBlock(0, rate_hz, 0, segments, segments, acc, np.zeros_like(acc), np.zeros((0, count, 3)), flags)
    measured = np.array([0.0 if {j.proximal, j.distal} <= set(segments) else np.nan for j in JOINTS])
    angles = np.tile(measured[[angle.joint for angle in ANGLES]], (n, 1))
    upright = [np.tile([1.0, 0, 0, 0], (n, size, 1)) for size in (count, len(SEGMENTS))]
    return BodyBlock(imu, *upright, angles, angles.copy(), np.tile(measured[:, None], (n, 1, 3)))


def athlete(**settings):
    return Athlete(sections={"load": settings})


def blocks(body, size):
    return [body.part(start, start + size) for start in range(0, len(body), size)]


def run(records, **settings):
    stage = LoadStage(athlete(**settings))
    return [out for record in records for out in stage.push(record)] + list(stage.finish())


def only(kind, records):
    return [record for record in records if isinstance(record, kind)]
