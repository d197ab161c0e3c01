"""Simulated sensors with known errors, on a table and in the hand."""

import numpy as np
from scipy.spatial.transform import Rotation, Slerp

from ss_core.records.blocks import ImuBlock
from ss_driver.simulator import SimulatedRecording, SimulatorSettings

G = 9.80665
RATE_HZ = 100
ACC_BIAS, ACC_GAIN = np.array([0.3, 4.45, -0.8]), np.array([1.02, 0.999, 0.97])  # y as in Mascher's second sensor
GYR_BIAS = np.array([0.02, -0.035, 0.01])
HARD_IRON = np.array([35.0, -60.0, 12.0])
SOFT_IRON = np.array([[1.15, 0.08, -0.04], [0.08, 0.9, 0.05], [-0.04, 0.05, 1.0]])
FIELD = np.array([0.0, 19.0, -45.0])  # µT
SIDES = [(90, 0), (-90, 0), (0, 0), (180, 0), (0, 90), (0, -90)]


def on_table(rng, sides=SIDES, askew_deg=0.0):
    """Four seconds on each side, and a second of turning in between."""
    poses = Rotation.from_euler("xy", sides, degrees=True)
    poses = Rotation.from_rotvec(rng.normal(0, np.radians(askew_deg), (len(sides), 3))) * poses
    times_s = (5 * np.arange(len(sides))[:, None] + [0, 4]).ravel()
    return Slerp(times_s, poses[np.repeat(np.arange(len(sides)), 2)])(np.arange(0, times_s[-1], 1 / RATE_HZ))


def in_hand(rng, seconds=40):
    return Slerp(np.arange(seconds + 1), Rotation.random(seconds + 1, rng))(np.arange(0, seconds, 1 / RATE_HZ))


def ideal(turns):
    """acc, gyr and mag of a perfect sensor."""
    gyr = np.vstack([np.zeros(3), (turns[:-1].inv() * turns[1:]).as_rotvec() * RATE_HZ])
    return turns.inv().apply([0, 0, G]), gyr, turns.inv().apply(FIELD)


def measured(turns, rng):
    acc, gyr, mag = ideal(turns)
    acc, gyr, mag = acc * ACC_GAIN + ACC_BIAS, gyr + GYR_BIAS, mag @ SOFT_IRON + HARD_IRON
    return tuple(signal + rng.normal(0, noise, acc.shape) for signal, noise in ((acc, 0.04), (gyr, 0.003), (mag, 0.4)))


def logged_apart(acc, rate_hz, starts, segments=None):
    """Synchronous acc (n, S, 3) as one block, in which each sensor began to log at a sample of its own."""
    count = acc.shape[1]
    late = np.full_like(acc, np.nan, dtype=float)
    for sensor, start in enumerate(starts):
        late[: len(acc) - start, sensor] = acc[start:, sensor]
    names = tuple(segments or map(str, range(count)))
    return ImuBlock(0, rate_hz, 0, names, names, late, late, late[:0], np.zeros((len(acc), count), np.uint8))


def warm_up_jumps(seed=0, rate_hz=200):
    """A simulated player: five even jumps, then a minute of walking, sprinting and kicking."""
    recording = SimulatedRecording(SimulatorSettings(rate_hz=rate_hz, seed=seed, magnetometer=False))
    block = next(recording.blocks(60))
    jump = next(span for span in recording.activities() if span.label == "jump")
    rows = np.r_[0:rate_hz, round(jump.start_s * rate_hz) : round(jump.end_s * rate_hz)]
    rows = np.r_[0 : 3 * rate_hz, np.tile(rows, 5), 0 : len(block)]
    return block.segments, block.acc[rows], block.gyr[rows]
