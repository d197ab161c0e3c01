"""Each example as its docstring runs it."""

import re
import subprocess
import sys
from pathlib import Path

import polars as pl
import pytest

from support.graph import Graph, listener, shorts

ROOT = Path(__file__).parents[2]
BENDS = "examples.added_stage:DeepBends"


@pytest.fixture(scope="module")
def session(tmp_path_factory):
    file = tmp_path_factory.mktemp("examples") / "session.csv"
    shorts("simulate", "--out", file, "--duration", 14, "--rate", 100)
    return file


def python(name, *arguments):
    return subprocess.run(
        [sys.executable, ROOT / "examples" / name, *arguments], capture_output=True, text=True, check=True
    ).stdout


def test_arrays_to_a_plot(session, tmp_path):
    deepest_deg = re.findall(r"(\d+)°", python("knee_plot.py", session, tmp_path / "knees.png"))
    assert [50 < int(angle) < 110 for angle in deepest_deg] == [True, True]
    assert (tmp_path / "knees.png").read_bytes().startswith(b"\x89PNG")


def test_a_filter_of_ones_own(session):
    assert 0 < float(re.search(r"([\d.]+)° RMS", python("own_filter.py", session))[1]) < 3


def test_an_added_stage_and_a_listener_on_the_live_graph(tmp_path):
    messages = pytest.importorskip("ss_msgs.msg", reason="the live graph needs ROS 2")
    options = "--rate", 100, "--speed", 10, "--no-dashboard", "--no-record", "--stage", BENDS, "--out", tmp_path
    command = [sys.executable, ROOT / "examples/kick_listener.py"]
    with (
        subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as kicks,
        Graph("demo", *options, cwd=ROOT) as graph,
        listener() as ros,
    ):
        try:
            measured = ros.collect(messages.Measurement, "/athlete/measurements")
            ros.until(lambda: measured)
            graph.wait()
            assert re.match(r"A (shot|pass) at", kicks.communicate(timeout=10)[0])
        finally:
            kicks.kill()
    assert measured[0].measures[0].name == "peak_knee_deg"
    assert pl.read_csv(tmp_path / "measurements.csv")["peak_knee_deg"].min() > 50
