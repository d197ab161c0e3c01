"""Every session ends, with its results written and its losses counted."""

import signal
import time

import pytest

from support.graph import Graph, listener, summary, until

pytest.importorskip("rclpy", reason="the live graph needs ROS 2")
from ss_msgs.msg import Load

from ss_bringup import graph as description

DEMO = "demo", "--rate", 100, "--no-dashboard"
MODULES = {node.name: node.module for node in description.NODES if node.name not in ("added", "dashboard")}
USUAL = "har", "stopped", "end"
CASES = [
    pytest.param(node, fault, moment, marks=() if (node, fault, moment) == USUAL else pytest.mark.thorough)
    for node in MODULES
    for fault in ("starved", "stopped", "killed")
    for moment in ("start", "end", "ctrl-c")
]
SECONDS = 12


def harm(process, fault):
    if fault == "killed":
        process.kill()
    for _ in range({"starved": 12, "stopped": 1}.get(fault, 0)):
        try:
            process.suspend()
            time.sleep(0.45 if fault == "starved" else 6)
            process.resume()
            time.sleep(0.02)
        except Exception:  # it has ended meanwhile
            return


@pytest.mark.parametrize(("node", "fault", "moment"), CASES)
def test_a_node_in_trouble(tmp_path, node, fault, moment):
    with (
        Graph(*DEMO, "--speed", 6, "--duration", 60 if moment == "ctrl-c" else SECONDS, "--out", tmp_path) as graph,
        listener() as ros,
    ):
        loads = ros.collect(Load, "/athlete/load")
        process = until(lambda: graph.node(MODULES[node]))
        if moment != "start":
            ros.until(lambda: loads and loads[-1].time_s > SECONDS - 3)
        if moment == "ctrl-c":
            graph.signal(signal.SIGINT)
        harm(process, fault)
        graph.process.wait(120)
        assert graph.process.returncode in (0, fault == "killed") and "Traceback" not in graph.output
    found = summary(tmp_path)
    lost = [text for text in found["warnings"] if "never reached" in text or "died" in text]
    if fault != "killed":
        assert not lost and (moment == "ctrl-c" or found["duration_s"] == SECONDS)
    assert found["duration_s"] >= SECONDS / 2 and (lost or moment == "ctrl-c" or found["duration_s"] == SECONDS)
