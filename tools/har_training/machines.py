"""Gym machines from their geometry: the machine guides the feet, and the legs follow. No set has shanks on one."""

from typing import NamedTuple

import numpy as np

from ss_core.anatomy.body import SEGMENTS, SIDES
from ss_core.geometry import rotations
from ss_core.records.base import Array
from ss_driver.simulator.motion import Motion, X, Y, Z

RATE_HZ, DURATION_S = 100.0, 6.0
Range = tuple[float, float]


class Machine(NamedTuple):
    """An ankle runs round an ellipse in the sagittal plane. Each figure is drawn from its range."""

    per_minute: Range
    along_m: Range  # half the ellipse, along the line from the hip …
    across_m: Range  # … and across it
    ahead_deg: Range  # of that line, from straight down
    bounce_m: Range  # of the hips, once for each leg
    lean_deg: Range  # of the trunk, forward
    together: bool = False  # both legs push at once, against feet that stay where they are


MACHINES = {
    "cycle_upright": Machine((45, 110), (0.14, 0.18), (0.15, 0.18), (8, 25), (0, 0.005), (5, 50)),
    "cycle_recumbent": Machine((45, 100), (0.14, 0.18), (0.15, 0.18), (55, 85), (0, 0.002), (-30, -5)),
    "cross_trainer": Machine((40, 80), (0.03, 0.12), (0.13, 0.27), (-5, 15), (0.005, 0.045), (0, 15)),
    "stepper": Machine((25, 70), (0.05, 0.16), (0.0, 0.04), (0, 15), (0.005, 0.04), (0, 25)),
    "rowing": Machine((18, 36), (0.16, 0.26), (0.0, 0.01), (70, 85), (0, 0), (-5, 10), together=True),
    "squats": Machine((15, 35), (0.08, 0.2), (0.0, 0.03), (0, 15), (0, 0), (10, 25), together=True),
}


def exercise(machine: Machine, rng: np.random.Generator) -> Motion:
    times_s = np.arange(round(DURATION_S * RATE_HZ)) / RATE_HZ
    cycles_hz, along_m, across_m, ahead_deg, bounce_m, lean_deg = (rng.uniform(*limits) for limits in machine[:6])
    cycles_hz /= 60

    def wave(size: float, phase: Array) -> Array:
        return size * rng.random() * np.sin(phase + rng.uniform(0, 2 * np.pi))

    phase = 2 * np.pi * (cycles_hz * times_s + rng.random()) + wave(0.25, times_s)
    phase += wave(0.4, phase) if machine.together else wave(0.12, 2 * phase)  # a push is quicker than its return
    bone_m, ahead = rng.uniform(0.38, 0.46), np.radians(ahead_deg)
    line, normal = np.sin(ahead) * X - np.cos(ahead) * Z, np.cos(ahead) * X + np.sin(ahead) * Z
    bounce = bounce_m * np.sin(2 * phase + rng.uniform(0, 2 * np.pi))[:, None] * Z
    slant = rng.uniform(-0.6, 0.6) * (along_m < across_m / 1.5)  # a cross trainer's ramp
    legs = []
    for own in (phase, phase + np.pi * (not machine.together)):
        path = np.outer(along_m * np.cos(own + slant), line) - np.outer(across_m * np.sin(own), normal)
        legs.append(path - bounce)
    reach_m = 2 * bone_m * rng.uniform(0.9, 0.985)
    offset_m = np.min(np.sqrt(reach_m**2 - (np.array(legs) @ normal) ** 2) - np.array(legs) @ line)
    hips = Z + (-legs[0] if machine.together else bounce + np.outer(wave(bounce_m, phase), Y))

    lean = np.radians(lean_deg) + (rng.uniform(-0.45, -0.2) * np.cos(phase) if machine.together else wave(0.02, phase))
    sway = 0.01 if machine.together else 0.02 + 2 * bounce_m
    turned = rotations.multiply(rotations.about(Z, wave(sway, phase)), rotations.about(X, wave(sway, phase)))
    q, origins = np.empty((len(times_s), len(SEGMENTS), 4)), np.empty((len(times_s), len(SEGMENTS), 3))
    q[:, :2], origins[:, :2] = rotations.multiply(turned, rotations.about(Y, lean))[:, None], hips[:, None]
    for side, sign, leg in zip(SIDES, (1, -1), legs, strict=True):
        ankle = leg + offset_m * line
        direction = np.arctan2(ankle[:, 0], -ankle[:, 2])
        bend = np.arccos(np.linalg.norm(ankle, axis=1) / (2 * bone_m))
        pitches = direction + bend, direction - bend, rng.uniform(0, 0.6) * (direction - bend) + wave(0.15, phase)
        joint = hips + sign * 0.09 * Y
        for name, pitch in zip(("thigh", "shank", "foot"), pitches, strict=True):
            index = SEGMENTS.index(f"{name}_{side}")
            wander = rotations.multiply(rotations.about(X, wave(0.05, phase)), rotations.about(Z, wave(0.1, phase)))
            q[:, index], origins[:, index] = rotations.multiply(rotations.about(Y, -pitch), wander), joint
            joint = joint - bone_m * rotations.rotate(q[:, index], Z)
    return Motion(RATE_HZ, q, origins, np.ones((len(times_s), 2), bool))
