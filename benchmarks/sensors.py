"""Sensor calibration and alignment by jumps, beside the papers' methods.

SHORTS_DATA=FOLDER python benchmarks/sensors.py
"""

import sys
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

import numpy as np
from scipy.io import loadmat
from scipy.signal import find_peaks

from refdata.mocap import cmu_mocap
from refdata.trial import data_folder
from refdata.virtual import virtual_imus
from ss_core.errors import InputError
from ss_core.records.base import Array
from ss_driver.clock.jump_sync import offsets_from_jumps
from ss_driver.sensor_calibration.magnetometer import fit_magnetometer
from ss_driver.sensor_calibration.rests import Windows, fit_accelerometer, summarise

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from support import devices


def accelerometer(askew_deg: float) -> None:
    errors = []
    for rng in map(np.random.default_rng, range(20)):
        acc, gyr, _ = devices.measured(devices.on_table(rng, askew_deg=askew_deg), rng)
        rows = np.vstack([summarise(acc[n : n + 50, None], gyr[n : n + 50, None]) for n in range(0, len(acc), 50)])
        fit = fit_accelerometer(Windows.of(rows))
        sides = np.array([acc[500 * side + 50 : 500 * side + 350].mean(axis=0) for side in range(6)])
        low, high = sides.min(axis=0), sides.max(axis=0)
        truth = devices.ideal(devices.in_hand(rng, 20))[0]
        raw = truth * devices.ACC_GAIN + devices.ACC_BIAS
        fixed = (raw - fit.bias) @ fit.matrix, (raw - (low + high) / 2) * 2 * devices.G / (high - low)
        errors.append([np.linalg.norm(values - truth, axis=1).mean() for values in fixed])
    ours, mascher = np.mean(errors, axis=0)
    print(f"accelerometer, simulated, {askew_deg:g}° askew: {ours:.3f} m/s²; Mascher's formulas {mascher:.3f}")


def magnetometer(file: Path) -> None:
    truth = loadmat(file)["imu_mag"][::14]
    raw = truth @ devices.SOFT_IRON + devices.HARD_IRON
    try:
        fit = fit_magnetometer(raw)
    except InputError as error:
        print(f"magnetometer, {file.stem}: refused, as {error.cause}")
        return
    fields = raw, raw - (raw.min(axis=0) + raw.max(axis=0)) / 2, (raw - fit.bias) @ fit.matrix
    angles = (np.arctan2(np.linalg.norm(np.cross(f, truth), axis=1), (f * truth).sum(axis=1)) for f in fields)
    before, centred, ours = (np.degrees(angle).mean() for angle in angles)
    print(f"magnetometer, {file.stem}: {ours:.1f}°; centred between its extremes {centred:.1f}°; raw {before:.1f}°")


def jumps(title: str, recordings: Iterable[tuple[Array, float]]) -> None:
    """The peer is given the right landing, and aligns its peaks as Ahmadi does."""
    rng, ours_s, peaks_s, aligned, count = np.random.default_rng(0), [], [], 0, 0
    for acc, rate_hz in recordings:
        count += 1
        starts = np.r_[0, rng.integers(0, round(rate_hz), acc.shape[1] - 1)]
        with suppress(InputError):
            offsets_s = offsets_from_jumps([devices.logged_apart(acc, rate_hz, starts)])
            ours_s += list(np.abs(list(offsets_s.values()) - starts / rate_hz)[1:])
            aligned += 1
            sizes, near = np.linalg.norm(acc, axis=2), round(0.15 * rate_hz)
            peaks = find_peaks(sizes[near:-near, 0], distance=3 * near)[0] + near
            highest = peaks[np.argsort(sizes[peaks, 0])[-5:]]
            lags = [sizes[peak - near : peak + near].argmax(axis=0) - near for peak in highest]
            peaks_s += list(np.abs(np.median(lags, axis=0))[1:] / rate_hz)
    ours, peer = (f"{1e3 * np.mean(s):.0f} ms, worst {1e3 * max(s):.0f}" if s else "-" for s in (ours_s, peaks_s))
    print(f"jumps, {title}: {aligned} of {count} aligned, the rest refused; {ours}; peak alignment {peer}")


def main() -> None:
    data = data_folder()
    for askew_deg in (0, 6):
        accelerometer(askew_deg)
    for file in sorted((data / "broad").glob("*.mat")):
        magnetometer(file)
    jumps("simulated, five jumps", ((devices.warm_up_jumps(seed)[1], 200) for seed in range(5)))
    trials = map(virtual_imus, cmu_mocap(data, "jumping"))
    jumps("virtual, cmu_mocap", ((trial.acc, trial.rate_hz) for trial in trials))
    for activity in ("jump", "basketball", "run_treadmill"):
        people = np.load(data / f"daily_sports/{activity}.npz")["x"].reshape(6, -1, 3, 6)
        jumps(f"real, daily_sports {activity}", ((person[..., :3], 25) for person in people))


if __name__ == "__main__":
    main()
