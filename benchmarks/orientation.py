"""Orientation error on BROAD (real, optical reference) and cost, beside plain VQF.

SHORTS_DATA=FOLDER python benchmarks/orientation.py
"""

import os
import time
from pathlib import Path

import numpy as np
from scipy.io import loadmat
from vqf import VQF

from ss_core.config import Athlete
from ss_core.geometry import rotations
from ss_core.records.base import Array
from ss_core.records.blocks import ImuBlock, OrientationBlock
from ss_fusion.stage import FusionStage


def as_block(rate_hz: float, acc: Array, gyr: Array, mag: Array, sensors: int = 1) -> ImuBlock:
    acc, gyr, mag = (np.repeat(rows[:, None], sensors, axis=1) for rows in (acc, gyr, mag))
    names = tuple(f"imu{index}" for index in range(sensors))
    return ImuBlock(0, rate_hz, 0, names, ("",) * sensors, acc, gyr, mag, np.zeros((len(acc), sensors), np.uint8))


def fuse(block: ImuBlock, **settings: object) -> Array:
    result = FusionStage(Athlete(sections={"fusion": settings})).push(block)[0]
    assert isinstance(result, OrientationBlock)
    return result.q_world_sensor[:, 0]


def rmse_deg(q: Array, reference: Array, scored: Array, tilt_only: bool) -> float:
    error = rotations.multiply(q[scored], rotations.inverse(reference[scored]))
    cosine = np.hypot(error[:, 0], error[:, 3]) if tilt_only else np.abs(error[:, 0])
    return float(np.degrees(np.sqrt(np.nanmean((2 * np.arccos(np.minimum(cosine, 1))) ** 2))))


def cost_ratio(acc: Array, gyr: Array, mag: Array, block_s: float) -> float:
    """Five sensors at 500 Hz through the stage, against one updateBatch call a sensor on everything."""
    whole, size = as_block(500.0, acc, gyr, mag, sensors=5), round(500 * block_s)
    blocks = [whole.part(start, start + size) for start in range(0, len(whole), size)]
    ours, bare = [], []
    for _ in range(5):
        stage, start = FusionStage(Athlete()), time.process_time()
        for block in blocks:
            stage.push(block)
        middle = time.process_time()
        for _ in whole.sensors:
            VQF(1 / 500).updateBatch(gyr, acc, mag)
        ours.append(middle - start)
        bare.append(time.process_time() - middle)
    return min(ours) / min(bare)


def main() -> None:
    print(f"{'RMSE in degrees':34}{'plain VQF':>10}{'vqf':>10}{'madgwick':>10}   tilt only, no magnetometer: the same")
    for file in sorted((Path(os.environ["SHORTS_DATA"]) / "broad").glob("*.mat")):
        trial = loadmat(file, squeeze_me=True)
        acc, gyr, mag = (np.ascontiguousarray(trial[f"imu_{kind}"], float) for kind in ("acc", "gyr", "mag"))
        rate_hz = float(trial["sampling_rate"])
        block, plain = as_block(rate_hz, acc, gyr, mag), VQF(1 / rate_hz).updateBatch(gyr, acc, mag)
        errors = [
            rmse_deg(q, trial["opt_quat"], trial["movement"] > 0, not use_mag)
            for use_mag, peer in ((True, plain["quat9D"]), (False, plain["quat6D"]))
            for q in (peer, fuse(block, use_mag=use_mag), fuse(block, use_mag=use_mag, filter="madgwick"))
        ]
        print(f"{file.stem:34}" + "".join(f"{error:10.2f}" for error in errors))
    for block_s in (0.05, 10):
        print(f"CPU time in {block_s} s blocks: {cost_ratio(acc, gyr, mag, block_s):.2f} × bare updateBatch")


if __name__ == "__main__":
    main()
