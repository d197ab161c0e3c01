"""Files as labs have them, each with the values that it is known to hold."""

import json
import os
from pathlib import Path

import numpy as np
import pytest

from ss_core.errors import InputError
from ss_core.records.blocks import ImuBlock, join
from ss_driver.recordings.opening import open_recording
from ss_driver.settings.source import SourceSettings

FOLDER = Path(os.environ.get("SHORTS_DATA", "nowhere")).parent / "faults" / "formats"
if not (FOLDER / "cases.json").exists():
    pytest.skip("the files beside SHORTS_DATA are not at hand", allow_module_level=True)
CASES = json.loads((FOLDER / "cases.json").read_text("utf-8"))


@pytest.mark.parametrize("case", [case for case in CASES if "first" in case["right"]], ids=lambda case: case["file"])
def test_it_is_read_as_it_is(case):
    right = case["right"]
    recording = open_recording(FOLDER / case["file"], SourceSettings(repair=False))
    items = list(recording.blocks(10))
    block = join([item for item in items if isinstance(item, ImuBlock)])
    assert len(block.sensors) == right["sensors"]
    assert block.rate_hz == pytest.approx(right["rate_hz"], rel=0.005)
    duration_s = 10.0 if isinstance(right["duration_s"], str) else right["duration_s"]
    assert len(block) / block.rate_hz == pytest.approx(duration_s, abs=0.11)
    assert sorted(block.segments) == sorted(right.get("segments", block.segments))
    assert bool(len(block.mag)) or not right.get("magnetometer")
    row = np.isfinite(block.acc).all(axis=(1, 2)).argmax()
    tolerance = 0.2 if "uncalibrated" in case["file"] else right.get("tolerance", 0.002)  # its files start 8 rows apart
    for first in right["first"].values():
        errors = [np.abs(getattr(block, name)[row] - vector).max(axis=1) for name, vector in first.items()]
        assert np.max(errors, axis=0).min() < tolerance
    warnings = [item.text for item in items if getattr(item, "level", "") == "warn"]
    assert not [text for text in warnings if "doubtful" in text or "left out" in text]


def test_a_c3d_of_markers_alone_is_named():
    with pytest.raises(InputError, match="C3D"):
        open_recording(FOLDER / "markers.c3d", SourceSettings())


def test_a_suit_gives_its_trunk_and_says_that_the_signals_are_rebuilt():
    items = list(open_recording(FOLDER / "suit.mvnx.gz", SourceSettings()).blocks(10))
    block = join([item for item in items if isinstance(item, ImuBlock)])
    assert (block.segments, block.rate_hz, len(block)) == (("pelvis", "trunk"), 60, 112)
    assert np.linalg.norm(block.acc, axis=2).mean() == pytest.approx(9.81, abs=0.2)
    assert any("MVNX" in getattr(item, "text", "") for item in items)
