"""The rest of a day: postures, machines, bouts, periods and the user's corrections."""

from dataclasses import replace

import numpy as np
import polars as pl
import pytest

import refdata
import sensor_shorts
from ss_core.errors import InputError
from ss_core.records.activity import Activity
from ss_har.labels.bouts import bouts_of, repeated_efforts
from support.calib_runs import cut, player

LOCOMOTION = ("walk", "run", "sprint", "cut", "jump")


def processed(trial, **settings):
    arrays = {name: {"acc": trial.acc[:, at], "gyr": trial.gyr[:, at]} for at, name in enumerate(trial.segments)}
    return sensor_shorts.process(arrays, rate_hz=trial.rate_hz, settings=settings)


@pytest.fixture(scope="module")
def session():
    trial = player(52)
    return trial, processed(trial)


def test_efforts_are_repeated_only_with_short_rests():
    starts_s = (0, 15, 30, 100, 115)
    spans = [Activity(start_s, start_s + 4, "sprint", 1) for start_s in starts_s]
    spans[:1] = Activity(0, 2, "sprint", 1), Activity(2, 2.4, "run", 1), Activity(2.4, 4, "sprint", 1)
    bouts = bouts_of(spans)
    assert [bout["duration_s"] for bout in bouts if bout["label"] == "sprint"] == [4] * 5
    assert repeated_efforts(bouts) == [{"start_s": 0, "end_s": 34, "efforts": 3, "work_s": 12, "mean_rest_s": 11}]


def test_periods_add_up_to_the_session(session, tmp_path):
    (file := tmp_path / "periods.csv").write_text("Period;Start\nwarm-up;0\n<b>drill;20,5\n")
    results = processed(session[0], results={"periods": str(file)})
    table = results.table("periods")
    assert table["name", "start_s", "end_s"].rows() == [("warm-up", 0, 20.5), ("<b>drill", 20.5, 52)]
    for total in "player_load", "distance_m":
        assert table[total].sum() == pytest.approx(results.summary[total], rel=0.01)
    assert "&lt;b&gt;drill" in (results.folder / "report.html").read_text("utf-8")


def test_what_depends_on_a_label_follows_its_correction(session, tmp_path):
    trial, before = session
    (labels := tmp_path / "labels.csv").write_text("start_s,end_s,label\n4,15,Cycle\n")
    events = before.table("events")
    events.filter(pl.col("kind") != "shot").write_csv(tmp_path / "events.csv")
    after = processed(trial, activity={"activities": str(labels), "events": str(tmp_path / "events.csv")})
    assert after.summary["activity_s"]["cycle"] == pytest.approx(11)
    inside = pl.col("start_s").is_between(5, 13)
    assert len(before.table("strides").filter(inside)) > 10 and after.table("strides").filter(inside).is_empty()
    assert before.summary["distance_m"] - after.summary["distance_m"] == pytest.approx(9.9, rel=0.05)  # the walk
    assert "shot" in events["kind"] and "shot" not in after.table("events")["kind"]


def test_overlapping_corrections_are_refused_by_line(session, tmp_path):
    (labels := tmp_path / "labels.csv").write_text("start_s,end_s,label\n4,15,walk\n10,20,run\n")
    with pytest.raises(InputError, match=r"line 3.*overlaps line 2"):
        processed(session[0], activity={"activities": str(labels)})


@pytest.mark.parametrize(("tilts_deg", "label"), [((-10, -85, -85), "sit"), ((-90, -90, -90), "lie")])
def test_a_posture_is_how_the_segments_lie(tilts_deg, label):
    walk = player(segments=refdata.SHORTS, mounting="aligned")
    upright = cut(walk, (0, 15), *[(0, 3)] * 5)
    share = np.clip((np.arange(len(upright)) / walk.rate_hz - 18) / 2, 0, 1)
    pitch = np.radians(tilts_deg) * (1 - np.cos(np.pi * share))[:, None] / 2
    (x, y, z), gyr = np.moveaxis(upright.acc, 2, 0), upright.gyr.copy()
    gyr[..., 1] += np.gradient(pitch, axis=0) * walk.rate_hz
    acc = np.stack([x * np.cos(pitch) - z * np.sin(pitch), y, x * np.sin(pitch) + z * np.cos(pitch)], axis=2)
    spans = processed(replace(upright, acc=acc, gyr=gyr)).table("activities")
    assert spans["label"][-1] == label and spans["start_s"][-1] < 23


@pytest.mark.parametrize("machine", ["stepper", "cross_trainer", "cycle_upright", "rowing"])
def test_a_machine_gives_no_locomotion_strides_or_kicks(data, machine):
    """The shipped model knows this person: benchmarks/activities_day.py keeps people apart."""
    trial = next(each for each in refdata.daily_sports(data, "daily_other") if each.label == machine)
    results = processed(trial)
    assert sum(results.summary["activity_s"].get(label, 0) for label in LOCOMOTION) < 0.1 * trial.duration_s
    assert len(results.table("strides")) < 5 and not {"shot", "pass"} & set(results.table("events")["kind"])


def test_a_minute_cut_out_of_a_walk_gives_its_strides(data):
    walk = refdata.native_csv(data / "treadmill_strides/slow.csv.gz").only(*refdata.FEET[-2:], "pelvis")
    rows = slice(round(40 * walk.rate_hz), round(100 * walk.rate_hz))
    results = processed(replace(walk, acc=walk.acc[rows], gyr=walk.gyr[rows]))
    true = pl.read_csv(data / "treadmill_strides/slow_reference.csv").filter(pl.col("contact_s").is_between(40, 100))
    assert len(results.table("strides")) == pytest.approx(len(true) - 2, rel=0.05)
    assert results.summary["player_load"] > 0 and results.summary["activity_s"]["walk"] > 55
