"""An orientation filter of one's own, against VQF.

python examples/own_filter.py session.csv
shorts analyze session.csv --filter examples.own_filter:Complementary --out results
"""

import sys
import tempfile

import numpy as np
from scipy.spatial.transform import Rotation

import sensor_shorts
from sensor_shorts.contracts import check_filter


class Complementary:
    """It follows the gyroscope, and leans slowly toward the accelerometer."""

    TAU_S = 3.0

    def __init__(self, rate_hz: float) -> None:
        self.period_s = 1 / rate_hz
        self.rotation: Rotation | None = None

    def update(self, gyr: np.ndarray, acc: np.ndarray, mag: np.ndarray | None) -> np.ndarray:
        rotation = Rotation.align_vectors([[0, 0, 1]], acc[:1])[0] if self.rotation is None else self.rotation
        rows = []
        for turn, force in zip(gyr, acc, strict=True):
            rotation = rotation * Rotation.from_rotvec(turn * self.period_s)
            lean = np.cross(rotation.apply(force) / 9.81, [0, 0, 1])
            rotation = Rotation.from_rotvec(lean * self.period_s / self.TAU_S) * rotation
            rows.append(rotation.as_quat())
        self.rotation = rotation
        return np.roll(rows, 1, axis=1)  # SciPy's xyzw as wxyz


if __name__ == "__main__":
    check_filter(Complementary)
    knees = []
    for chosen in (Complementary, "vqf"):
        with tempfile.TemporaryDirectory() as out:
            results = sensor_shorts.analyze(sys.argv[1], out, settings={"fusion": {"filter": chosen}})
            knees.append(results.table("joint_angles")["knee_flexion_l"].to_numpy())
    print(f"The left knee differs from VQF's by {np.sqrt(np.nanmean((knees[0] - knees[1]) ** 2)):.1f}° RMS")
