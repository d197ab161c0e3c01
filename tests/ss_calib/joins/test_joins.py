"""Trials joined into one file, and filters that restart in mid-stride."""

from dataclasses import replace

import numpy as np
import pytest

import refdata
from ss_calib.joins import strapdown
from ss_core.anatomy.body import GRAVITY
from ss_core.geometry import rotations
from ss_core.records.blocks import MISSING
from support.calib_runs import HIPS, KNEES, RATE_HZ, cut, fused, mounting_errors_deg, offline, pitched, player

STANDING, JOIN = (0.5, 3.5), 300


def flexion_errors_deg(result, trial):
    return np.degrees(np.abs(result.field("angles") - trial.angles))[:, HIPS + KNEES]


def blended(trial, rows):
    acc, gyr, share = trial.acc.copy(), trial.gyr.copy(), np.linspace(0, 1, rows + 2)[1:-1, None, None]
    for signal in acc, gyr:
        signal[JOIN : JOIN + rows] = (1 - share) * signal[JOIN - 1] + share * signal[JOIN : JOIN + rows]
    return replace(trial, acc=acc, gyr=gyr + 0.01)


@pytest.mark.parametrize(("start_s", "blend", "most_empty"), [(18.0, 0, 1), (18.2, 0, 1), (18.37, 30, 65)])
def test_running_joined_onto_standing_is_right_or_empty(start_s, blend, most_empty):
    trial = blended(cut(player(), STANDING, (start_s, 30)), blend)
    result = offline(fused(trial.block()))
    errors = flexion_errors_deg(result, trial)
    assert 0 < np.isnan(errors).any(axis=1).sum() <= most_empty
    assert np.nanmax(errors[: JOIN + 200]) < 4
    assert np.nanmean(errors[JOIN:]) < 1.5
    assert mounting_errors_deg(result, trial).max() < 8
    assert result.warnings["calibration/joins"].measures["time_s"] == pytest.approx(3, abs=0.25)


def test_standing_may_come_last_and_running_may_be_cut():
    trial = cut(player(), (17.3, 22), (23.13, 28), STANDING)
    result = offline(fused(trial.block()))
    assert result.warnings["calibration/joins"].measures["count"] == 2
    assert np.nanmax(flexion_errors_deg(result, trial)) < 5


def test_the_filter_takes_over_again_unnoticed_and_block_size_changes_nothing():
    trial = cut(player(60), STANDING, (18.2, 55))
    block = fused(trial.block())
    whole, small = offline(block, 5000), offline(block, 37)
    np.testing.assert_allclose(small.field("angles"), whole.field("angles"), atol=1e-9)
    assert flexion_errors_deg(whole, trial)[JOIN + 2400 :].max() < 4


@pytest.mark.parametrize("sensor", [0, 1, 3])
def test_a_restart_in_mid_stride_costs_only_the_gap(sensor):
    trial = cut(player(), (0, 30))
    imu = trial.block()
    imu.acc[1800:1927, sensor] = imu.gyr[1800:1927, sensor] = np.nan
    imu.flags[1800:1927, sensor] = MISSING
    result = offline(fused(imu))
    errors = flexion_errors_deg(result, trial)[1927:2300]
    assert errors.max() < 6 and errors.mean(axis=0).max() < 3
    assert not result.warnings


def test_a_scrap_between_two_joins_is_empty():
    trial = cut(player(), (0, 18), (20.2, 20.95), (23.13, 30))
    errors = flexion_errors_deg(offline(fused(trial.block())), trial)
    assert np.isnan(errors[1800:1875]).all()
    assert errors[1876:].max() < 5


def test_starts_stops_cuts_and_kicks_are_no_joins():
    result = offline(fused(player(60).block()))
    assert "calibration/joins" not in result.warnings
    assert np.isfinite(result.field("angles")[:, HIPS + KNEES]).all()


def test_real_starts_and_impacts_are_no_joins(data):
    for trial in refdata.walk_vicon(data), refdata.full_body(data).only(*refdata.FEET):
        assert "calibration/joins" not in offline(fused(trial.block())).warnings


@pytest.mark.parametrize("start_deg", [0, 70, 180])
def test_the_vertical_is_found_in_mid_swing_whichever_way_up(start_deg):
    pitch_deg = start_deg + 40 * np.sin(2 * np.pi * np.arange(6 * RATE_HZ) / RATE_HZ)
    trial = pitched(pitch_deg[:, None], ("thigh_l",))
    q = strapdown.orientations(trial.acc[:, 0], trial.gyr[:, 0], RATE_HZ)
    level = rotations.rotate(q, trial.acc[:, 0] / GRAVITY) - (0, 0, 1)
    assert np.degrees(np.linalg.norm(level, axis=1)).max() < 1.5  # half a sample of this swing is 1.3°
