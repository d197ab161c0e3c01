"""A sensor that turns on its segment is named, and calibrated again."""

from dataclasses import replace

import numpy as np
import pytest

from ss_core.geometry import rotations
from support.calib_runs import HIPS, KNEES, cut, fused, live, offline, player

SLIP_S = 17
JOINS = "calibration/joins"  # a turn that no gyroscope sees is also a jump of the pose


def slipped(turns):
    """Four times standing and walking. The sensors, aligned at first, turn during the second standing."""
    trial = cut(player(mounting="aligned"), *[(0, 15)] * 4)
    acc, gyr = trial.acc.copy(), trial.gyr.copy()
    for name, (axis, size_deg) in turns.items():
        for signal in acc, gyr:
            rows = signal[SLIP_S * 100 :, trial.sensors.index(name)]
            rows[:] = rotations.rotate(rotations.about(axis, np.radians(size_deg)), rows)
    return replace(trial, acc=acc, gyr=gyr)


@pytest.mark.parametrize("run", [live, offline])
@pytest.mark.parametrize(
    ("name", "axis", "size_deg"),
    [("thigh_r", (0, 0, 1), 35), ("shank_l", (0, 0, 1), 180), ("pelvis", (0, 1, 0), 30), ("thigh_l", (1, 0, 0), 90)],
)
def test_one_sensor(run, name, axis, size_deg):
    trial = slipped({name: (axis, size_deg)})
    result = run(fused(trial.block()))
    (notice,) = (notice for key, notice in result.warnings.items() if key != JOINS)
    assert notice.key == f"calibration/{name}/slip"
    assert notice.measures["time_s"] == pytest.approx(SLIP_S, abs=4)
    assert notice.measures["turn_deg"] == pytest.approx(size_deg, abs=12)
    assert result.rmse_deg(trial, 52)[HIPS + KNEES].max() < 3
    assert result.rmse_deg(trial, 8, 13)[HIPS + KNEES].max() < 2


def test_hindsight_repairs_the_angles_from_the_slip_on():
    trial = slipped({"thigh_r": ((0, 0, 1), 90)})
    assert offline(fused(trial.block())).rmse_deg(trial, 22, 29)[HIPS + KNEES].max() < 4


def test_everything_strapped_on_anew():
    trial = slipped(dict.fromkeys(player().sensors, ((1, 0, 0), 120)))
    result = offline(fused(trial.block()))
    assert set(result.warnings) - {JOINS} == {f"calibration/{name}/slip" for name in trial.sensors}
    assert result.rmse_deg(trial, 52)[HIPS + KNEES].max() < 3


def test_it_can_be_switched_off():
    assert (
        "calibration/thigh_r/slip"
        not in offline(fused(slipped({"thigh_r": ((0, 0, 1), 35)}).block()), detect_slips=False).warnings
    )


def test_sprints_cuts_jumps_and_kicks_are_no_slip():
    assert not offline(fused(player(duration_s=90).block())).warnings


@pytest.mark.parametrize("start_s", [17.1, 17.3, 17.5])
def test_a_filter_that_lost_the_vertical_is_no_slip(start_s):
    """A standing trial with a running one joined on: every filter starts the run far off."""
    trial = cut(player(), (0, 3.5), (start_s, 30))
    block = fused(trial.block())
    assert not live(block).warnings
    result = offline(block)
    assert set(result.warnings) == {JOINS}
    assert result.rmse_deg(trial, 10)[HIPS + KNEES].max() < 3
