"""Travel against optical capture, and against the simulator's truth."""

import numpy as np
import polars as pl
import pytest
from scipy.signal import butter, filtfilt

import refdata
import sensor_shorts
from refdata import FEET, SHORTS, TIGHTS
from ss_core.config import Athlete
from ss_core.records.blocks import BodyBlock
from ss_core.records.travel import Contact, Travel
from ss_odometry.body.uncertainty import deviations
from ss_odometry.stage import OdometryStage
from support.calib_runs import cut, fused, offline, parts, player


def travelled(trial, height_m=None):
    stage = OdometryStage(Athlete(height_m=height_m))
    bodies = (record for record in offline(fused(trial.block())).records if isinstance(record, stage.INPUTS))
    return [record for body in bodies for record in stage.push(body)]


def field(records, name):
    return np.concatenate([getattr(record, name) for record in records if isinstance(record, Travel)])


@pytest.mark.parametrize(
    ("segments", "method", "most_m", "share"),
    [(FEET, "feet", 0.15, 0.03), (TIGHTS, "shanks", 0.25, 0.05), (SHORTS, "thighs", 0.8, 0.17)],
)
def test_a_real_walk_follows_the_cameras_within_its_covariances(data, segments, method, most_m, share):
    true = pl.read_csv(data / "walk_vicon/reference_positions.csv").to_numpy()
    times_s, goal = true[:, 0], true[:, 1] + 1j * true[:, 2] - complex(*true[0, 1:3])
    trial = refdata.walk_vicon(data).without_mag().only(*segments).remounted(np.random.default_rng(5))
    records, rows = travelled(trial, 1.66), np.rint(times_s * trial.rate_hz).astype(int)
    path, velocity = (field(records, name)[rows] @ (1, 1j, 0) for name in ("position_m", "velocity_mps"))
    turn = np.exp(1j * np.angle(np.vdot(path - path[0], goal)))
    errors_m = (path - path[0]) * turn - goal
    assert {record.method for record in records if isinstance(record, Travel)} - {""} == {method}
    assert np.sqrt(np.mean(np.abs(errors_m) ** 2)) < most_m
    assert np.abs(np.diff(path)).sum() == pytest.approx(np.abs(np.diff(goal)).sum(), rel=share)

    errors_mps = velocity * turn - filtfilt(*butter(2, 6, fs=trial.rate_hz), np.gradient(goal, times_s))
    states = zip(times_s, field(records, "distance_m")[rows], np.abs(velocity), strict=True)
    stated = np.array([deviations(method, *state) for state in states])[:, :, 0]
    for errors, sd in (errors_m, stated[:, 0]), (errors_mps, stated[:, 1]):
        scores = np.abs(np.r_[errors.real / sd, errors.imag / sd])
        assert np.mean(scores < 2) > 0.9
        assert np.sqrt(np.mean(scores**2)) > 0.2  # nor is it needlessly timid


def test_real_stride_lengths_from_the_feet(data):
    trial = refdata.native_csv(data / "foot_walk/walk.csv.gz")
    contacts = [record for record in travelled(trial) if isinstance(record, Contact)]
    errors = [
        contact.measures["stride_length_m"] / stride["stride_length_m"] - 1
        for stride in pl.read_csv(data / "foot_walk/strides.csv").iter_rows(named=True)
        for contact in contacts
        if contact.side == stride["side"] and abs(contact.start_s - stride["contact_s"]) < 0.3
        if "stride_length_m" in contact.measures
    ]
    assert len(errors) >= 50 and np.mean(np.abs(errors)) < 0.028


def test_the_size_of_the_blocks_changes_nothing():
    bodies = [each for each in offline(fused(player().block()), size=3000).records if isinstance(each, BodyBlock)]
    runs = []
    for size in 3000, 7:
        stage = OdometryStage(Athlete())
        runs.append([record for body in bodies for part in parts(body, size) for record in stage.push(part)])
    np.testing.assert_allclose(*(field(run, "position_m") for run in runs), atol=1e-9)
    whole, small = ([record for record in run if isinstance(record, Contact)] for run in runs)
    assert len(whole) > 30 and whole == small


@pytest.mark.parametrize("segments", [TIGHTS, SHORTS])
def test_long_standing_adds_no_distance(segments):
    walk = player(segments=segments)
    distance_m = field(travelled(cut(walk, *[(0, 3)] * 200, (3, 14))), "distance_m")
    assert distance_m[60_000] < 0.05 and distance_m[-1] == pytest.approx(9.6, rel=0.2)  # the script's walk


def test_a_pelvis_alone_gives_no_distance_and_says_why():
    trial = player(segments=("pelvis",))
    results = sensor_shorts.process({"pelvis": {"acc": trial.acc[:, 0], "gyr": trial.gyr[:, 0]}}, rate_hz=trial.rate_hz)
    assert results.summary["distance_m"] is None and "need a gyroscope" in results.summary["travel"]["absent"]
    assert results.table("trajectory")["x_m"].null_count() == len(trial)
