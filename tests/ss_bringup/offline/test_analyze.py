import json

import numpy as np
import polars as pl
import pytest
from click.testing import CliRunner

from ss_bringup.cli import shorts as cli
from ss_bringup.offline.pipeline import analyze
from ss_bringup.results.folder import result_files
from ss_core.config import load_config
from support.graph import shorts, summary


@pytest.fixture(scope="module")
def recording(tmp_path_factory):
    path = tmp_path_factory.mktemp("input") / "player.csv"
    CliRunner().invoke(
        cli, ["simulate", "--out", str(path), "--duration", "25", "--rate", "100"], catch_exceptions=False
    )
    return path


def config_for(recording, **more):
    return load_config(None, {"source": {"path": str(recording)}, **more})


def test_the_results_have_the_promised_shape_and_follow_the_truth(recording, tmp_path):
    analyze(config_for(recording, results={"orientations": True}), tmp_path)
    assert {file.name for file in tmp_path.iterdir()} <= set(result_files())
    ours, truth = (
        pl.read_csv(tmp_path / "joint_angles.csv"),
        pl.read_csv(recording.parent / "player_truth/joint_angles.csv"),
    )
    assert ours.columns[:5] == ["time_s", "hip_flexion_l", "hip_adduction_l", "hip_rotation_l", "knee_flexion_l"]
    assert ours["time_s"].to_list() == [index / 100 for index in range(2500)]
    for name in ("hip_flexion_l", "hip_flexion_r", "knee_flexion_l", "knee_flexion_r"):
        assert np.sqrt(np.mean((ours[name].to_numpy() - truth[name].to_numpy()) ** 2)) < 5
    assert pl.read_csv(tmp_path / "orientations.csv").columns[1:3] == ["pelvis_qw", "pelvis_qx"]
    promised = {"format_version", "duration_s", "player_load", "hip_load", "activity_s", "counts", "warnings"}
    assert promised <= set(summary(tmp_path))


def test_block_size_changes_no_result(recording, tmp_path):
    for block_s in (0.03, 7):
        analyze(config_for(recording), tmp_path / str(block_s), causal=True, block_s=block_s)
    for file in (tmp_path / "7").glob("*.csv"):
        assert file.read_text() == (tmp_path / "0.03" / file.name).read_text(), file.name


def test_a_result_is_replaced_only_when_asked_and_other_files_stay(recording, tmp_path):
    for name in ("summary.json", "orientations.csv", "notes.txt"):
        (tmp_path / name).write_text("mine")
    assert "--overwrite" in shorts("analyze", recording, "--out", tmp_path, status=2)
    shorts("analyze", tmp_path / "absent.csv", "--out", tmp_path, "--overwrite", status=2)
    assert (tmp_path / "summary.json").read_text() == "mine"
    shorts("analyze", recording, "--out", tmp_path, "--overwrite")
    assert json.loads((tmp_path / "summary.json").read_text())["duration_s"] == 25
    assert (tmp_path / "notes.txt").read_text() == "mine"
    assert not (tmp_path / "orientations.csv").exists()


@pytest.mark.parametrize("command", ["analyze", "play"])
@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        (["--map", "pelvis"], "TEXT=SEGMENT"),
        (["--map", "pelvis=pelvic_floor"], "pelvic_floor"),
        (["--map", "thigh_l=pelvis", "--map", "thigh_r=pelvis"], "pelvis"),
        (["--rate", "-1"], "source.rate_hz"),
        (["--config", "absent.yaml"], "absent.yaml"),
    ],
)
def test_bad_options_exit_2_with_one_line_and_leave_nothing(recording, tmp_path, command, arguments, said):
    output = shorts(command, recording, *arguments, "--out", tmp_path / "out", status=2)
    assert said in output
    assert output.count("\n") == 1
    assert not (tmp_path / "out").exists()


def test_a_path_that_the_system_refuses_is_one_message(recording, tmp_path):
    assert "too long" in shorts("analyze", recording, "--out", tmp_path / ("x" * 300), status=2)
