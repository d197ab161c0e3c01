"""The peers that speed.py measures against."""

import time
from pathlib import Path

import numpy as np
from transforms3d import euler, quaternions

from ss_core.records.blocks import ImuBlock

WINDOW = 500  # Liu's: one second, classified every fourth block
JOINTS = ((0, 1), (0, 2), (1, 3), (2, 4))  # hips and knees, by sensor


def liu_loop_s(blocks: list[ImuBlock]) -> float:
    """CPU seconds a block of a plain per-sample loop: Madgwick, joint kinematics, Hip Load, boosted trees."""
    from ahrs.filters import Madgwick
    from sklearn.ensemble import HistGradientBoostingClassifier

    rng = np.random.default_rng(0)
    trees = HistGradientBoostingClassifier(max_iter=147, early_stopping=False)
    trees.fit(rng.normal(size=(1000, 12)), rng.integers(5, size=1000))  # only its size matters
    rate_hz = blocks[0].rate_hz
    madgwick, q = Madgwick(frequency=rate_hz), [np.array([1.0, 0, 0, 0])] * 5
    window, before, hip_load = np.zeros((WINDOW, 24)), np.zeros(24), 0.0
    began = time.process_time()
    for count, block in enumerate(blocks):
        rows = []
        for gyr, acc, mag in zip(block.gyr, block.acc, block.mag, strict=True):
            q = [np.asarray(madgwick.updateMARG(q[s], gyr[s], acc[s], mag[s])) for s in range(5)]
            row = []
            for near, far in JOINTS:
                joint = quaternions.qmult(quaternions.qconjugate(q[near]), q[far])
                row += [*euler.quat2euler(joint, "ryxz"), *(quaternions.rotate_vector(gyr[far], joint) - gyr[near])]
            rows.append(np.array(row))
            hip_load += float(np.sum(((rows[-1] - before)[3:6] * rate_hz) ** 2))
            before = rows[-1]
        window = np.vstack([window[len(rows) :], rows])
        if count % 4 == 0:
            trees.predict(window[:, :12].mean(axis=0, keepdims=True))
    return (time.process_time() - began) / len(blocks)


def opensense_s(model: Path, orientations: Path) -> float:
    """CPU seconds of OpenSense's inverse kinematics for each further second of walking."""
    import opensim

    opensim.Logger.removeFileSink()
    opensim.Logger.setLevelString("error")
    upright = opensim.Vec3(-np.pi / 2, 0, 0)
    placer = opensim.IMUPlacer()
    placer.set_model_file(str(model))
    placer.set_orientation_file_for_calibration(str(orientations))
    placer.set_sensor_to_opensim_rotations(upright)
    placer.run(False)
    placed = orientations.with_name("placed.osim")
    placer.getCalibratedModel().printToXML(str(placed))

    def solve(seconds: float) -> float:
        tool = opensim.IMUInverseKinematicsTool()
        tool.set_model_file(str(placed))
        tool.set_orientations_file(str(orientations))
        tool.set_sensor_to_opensim_rotations(upright)
        tool.set_results_directory(str(orientations.parent))
        tool.set_time_range(0, 5.0)
        tool.set_time_range(1, 5.0 + seconds)
        began = time.process_time()
        tool.run(False)
        return time.process_time() - began

    return (solve(9) - solve(1)) / 8
