import math

import numpy as np
import pytest

from ss_core.config import Athlete
from ss_core.records.activity import Activity, Event
from ss_core.records.blocks import BRIDGED, GYR_CLIPPED, MISSING
from ss_core.records.calibration import Calibration
from ss_core.records.notice import Notice
from ss_viz.dashboard.feed import Cursor, Feed
from support.viz_motion import load, swinging


def fed(*records):
    feed = Feed(Athlete())
    for record in records:
        feed.push(record, 0)
    return feed


@pytest.mark.parametrize("size", [1, 7, 25, 700])
def test_a_page_gets_each_point_once_whatever_the_block_size(size):
    feed, cursor, rows = fed(), Cursor(), []
    for first in range(0, 700, size):
        feed.push(swinging(first, size), 0)
        rows += feed.frame(cursor)["curves"]["angle"]
    times_s = np.arange(140) / 100
    left = 30 * np.sin(2 * np.pi * times_s)
    np.testing.assert_allclose(rows, np.column_stack([times_s, left, -left]), atol=1e-9)


def test_a_late_page_gets_only_the_window_and_a_gap_breaks_the_curve():
    rows = np.array(fed(swinging(0, 20_000), swinging(21_000, 500)).frame(Cursor())["curves"]["angle"])
    assert rows[-1, 0] - rows[0, 0] == pytest.approx(20, abs=0.011)
    (gap_s,) = rows[np.isnan(rows[:, 1]), 0]
    assert 40 < gap_s < 42


def test_time_counts_and_sprints():
    labels = ["run"] * 5 + ["sprint"] * 10 + ["run"] * 5 + ["sprint"] * 2
    records = [Activity(3 + index / 5, 3 + (index + 1) / 5, label, 1.0) for index, label in enumerate(labels)]
    frame = fed(*records, *[Event(4.0, "shot", "l", 3.9, 4.1)] * 2).frame(Cursor())
    assert frame["activities"] == [["run", pytest.approx(2.0), 2], ["sprint", pytest.approx(2.4), 2]]
    np.testing.assert_allclose(frame["sprints"], [[4, 6], [7, 7.4]])
    assert (frame["label"], frame["events"], frame["since_s"]) == ("sprint", {"shot": 2}, 3)


def test_load_and_the_most_stretched_hamstring():
    frame = fed(swinging(0), load(2.0, strain_l=math.nan, strain_r=12.0)).frame(Cursor())
    assert frame["curves"]["load"] == [[2.0, 3.0, 5.0]]
    np.testing.assert_array_equal(frame["curves"]["strain"], [[2.0, np.nan, 12.0]])
    assert (frame["totals"]["hip_load_l"], frame["totals"]["hip_load_r"]) == (6.0, 10.0)
    assert (frame["colours"]["thigh_l"], frame["colours"]["thigh_r"]) == (frame["colours"]["shank_l"], "#e0115f")


def test_a_new_lap_starts_over_but_keeps_the_calibration():
    feed, cursor = fed(Calibration(1, "done", "Done.", "", ()), swinging(500), Activity(0, 1, "run", 1)), Cursor()
    feed.frame(cursor)
    feed.push(swinging(0), 1)
    feed.push(Activity(1, 2, "run", 1), 0)  # a straggler from the lap before
    frame = feed.frame(cursor)
    assert frame["fresh"] and frame["activities"] == [] and frame["calibration"]["state"] == "done"
    assert frame["curves"]["angle"][0][0] == 0


def test_each_sensors_health_and_its_recovery():
    block = swinging(0, 100, sensors=["a/1", "b", "c", "d", "e"])
    block.imu.flags[:, 1] = MISSING
    block.imu.flags[:10, 2] = BRIDGED
    block.imu.flags[5, 3] = GYR_CLIPPED
    feed = fed(
        block,
        Notice("driver/a/1/health", "warn", "Low battery.", {"battery": 5.0, "rate_hz": 499.6}),
        Notice("calib/restart", "warn", "Restarted."),
        Notice("driver", "ok", "running"),
    )
    health = feed.frame(Cursor())["health"]
    assert [(sensor["level"], sensor["text"]) for sensor in health["sensors"]] == [
        ("warn", "500 Hz"),
        ("error", "no signal"),
        ("warn", "10% lost"),
        ("warn", "saturated"),
        ("ok", "500 Hz"),
    ]
    assert (health["sensors"][0]["notes"], health["warnings"]) == (["Low battery."], ["Restarted."])
    feed.push(swinging(100, 1100, sensors=block.imu.sensors), 0)
    assert [sensor["level"] for sensor in feed.frame(Cursor())["health"]["sensors"]] == ["warn", *["ok"] * 4]


def test_sensors_that_all_fall_silent_or_never_speak_are_shown():
    silent = Notice("driver/pelvis/health", "warn", "nothing", {"rate_hz": 0.0})
    assert fed(silent).frame(Cursor())["health"]["sensors"][0]["text"] == "waiting"
    feed, cursor = fed(swinging(0)), Cursor()
    feed.frame(cursor)
    feed.push(silent)
    frame = feed.frame(cursor)
    assert frame["stalled"] and frame["health"]["sensors"][0]["text"] == "no signal"
