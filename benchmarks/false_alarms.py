"""Warnings and kicks on sound real recordings without a ball. There should be none.

SHORTS_DATA=FOLDER python benchmarks/false_alarms.py [warnings kicks]
"""

import sys
from collections import Counter
from collections.abc import Iterator

import refdata
import sensor_shorts
from har_training.sources import oriented
from refdata import FEET, SHORTS, TIGHTS, Trial
from ss_har.learning.scoring import recognise

DATA = refdata.data_folder()
SETS = {
    "tights": TIGHTS,
    "shorts": SHORTS,
    "trunk and thighs": ("trunk", "thigh_l", "thigh_r"),
    "two shanks": ("shank_l", "shank_r"),
    "two feet": ("foot_l", "foot_r"),
    "one shank": ("shank_r",),
    "one thigh": ("thigh_r",),
    "one foot": ("foot_r",),
}


def walks() -> Iterator[Trial]:
    yield from (refdata.walk_vicon(DATA), refdata.treadmill_markers(DATA), refdata.full_body(DATA).only(*FEET))
    yield from refdata.treadmill_others(DATA)
    for pattern in ("treadmill_strides/*[wt].csv.gz", "foot_*/*.csv.gz"):
        yield from map(refdata.native_csv, sorted(DATA.glob(pattern)))


def warnings() -> None:
    count, hours = 0, 0.0
    for trial in walks():
        names = [segment or name for name, segment in zip(trial.sensors, trial.segments, strict=True)]
        arrays = {name: {"acc": trial.acc[:, s], "gyr": trial.gyr[:, s]} for s, name in enumerate(names)}
        for text in (found := sensor_shorts.process(arrays, rate_hz=trial.rate_hz).summary["warnings"]):
            print(f"  {trial.name}: {text[:150]}")
        count, hours = count + len(found), hours + trial.duration_s / 3600
    print(f"{count} warnings in {60 * hours:.0f} minutes of real walks and jogs: {count / hours:.1f} an hour")


def kicks() -> None:
    daily = [trial for folder in ("daily_sports", "daily_other") for trial in refdata.daily_sports(DATA, folder)]
    trials = [*walks(), *(trial for trial in daily if trial.label != "basketball")]
    for title, segments in SETS.items():
        own = [trial.only(*segments).without_mag() for trial in trials if set(segments) <= set(trial.segments)]
        found = Counter(
            trial.name for trial in own for event in recognise(None, [oriented(trial)])[1] if event.kind != "jump"
        )
        hours = sum(trial.duration_s for trial in own) / 3600
        print(f"{title:<18}{found.total() / hours:.1f} false kicks an hour, in {hours:.1f} h", dict(found) or "")


if __name__ == "__main__":
    for case in sys.argv[1:] or ("warnings", "kicks"):
        {"warnings": warnings, "kicks": kicks}[case]()
