"""The base of every node: config, record topics, and a main loop that ends cleanly on a signal."""

import gc
import json
import os
import signal
import sys
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar

import rclpy
from rclpy.node import Node
from rclpy.signals import SignalHandlerOptions
from rclpy.subscription import Subscription

from ss_core.config import Athlete, load_config
from ss_core.errors import InputError
from ss_core.graph_settings import GraphSettings
from ss_core.records.base import Record
from ss_core.records.blocks import Block
from ss_core.ros import wire
from ss_core.ros.convert import message_type, to_record
from ss_core.ros.qos import LATCHED_HISTORY, STREAM

try:  # it receives three times as cheaply; early Jazzy releases lack it
    from rclpy.experimental import EventsExecutor as Executor
except ImportError:
    from rclpy.executors import SingleThreadedExecutor as Executor

# On busy cores, raw data and joint angles come first. Labels and totals can wait a little, and pictures longer.
NICENESS = {"har": 10, "gait": 10, "load": 10, "results": 10, "viz": 12, "dashboard": 12}

# A message handled just after waking costs several times one in a row of them, as the caches are cold. So for a team,
# the nodes that can afford the delay sleep between ticks and then take all that has come.
TEAM = 4
TEAM_NAP_S = {"har": 0.08, "gait": 0.08, "load": 0.08, "recorder": 0.08, "results": 0.2}
MIN_SPIN_S = 0.005

R = TypeVar("R", bound=Record)


class GraphNode(Node):
    """Parameters: `config` (a YAML file) and `options` (JSON in the config's shape, laid over it)."""

    TICK_S = 0.1

    def __init__(self, name: str) -> None:
        super().__init__(f"ss_{name}", enable_rosout=False)
        self.role = name
        file = self.text_parameter("config")
        self.config = load_config(Path(file) if file else None, json.loads(self.text_parameter("options") or "{}"))
        self.athletes = self.config.athletes
        self.graph = self.config.settings("graph", GraphSettings)
        self.done = False
        self.handled = 0  # messages of data so far
        self.status = 0  # the process's exit status

    def text_parameter(self, name: str) -> str:
        return self.declare_parameter(name, "").value

    def topic(self, athlete: Athlete, name: str) -> str:
        return f"/{athlete.namespace}/{name}"

    def required_out(self) -> Path:
        if self.graph.out is None:
            raise InputError("no folder is named", "Name one.", file=self.config.file, place="graph.out")
        return self.graph.out

    def subscribe(self, athlete: Athlete, kind: type[R], callback: Callable[[R, Any], None]) -> Subscription:
        """Call back with each record of a kind, and something that has its message's `header` and `lap`."""
        topic = self.topic(athlete, kind.TOPIC)
        if issubclass(kind, Block):
            decode = wire.Decoder(kind)
            return self.create_subscription(
                message_type(kind), topic, lambda data: callback(decode(data), wire.head_of(data)), STREAM, raw=True
            )
        return self.create_subscription(
            message_type(kind),
            topic,
            lambda message: callback(to_record(kind, message), message),
            LATCHED_HISTORY if kind.LATCHED else STREAM,
        )

    def report(self, error: InputError) -> None:
        """Tell the user now, and end with status 2 later."""
        print(f"Error: {error}", file=sys.stderr, flush=True)
        self.status = 2

    def tick(self) -> None:
        """Called every TICK_S of wall time, whatever the ROS clock does."""

    def interrupt(self) -> None:
        """SIGINT or SIGTERM has come."""
        self.done = True

    def close(self) -> None:
        """The loop has ended."""


def run(make: Callable[[], GraphNode]) -> None:
    """The `main` of a node."""
    signals: list[int] = []
    for number in (signal.SIGINT, signal.SIGTERM):  # the events executor hangs under rclpy's own handlers
        signal.signal(number, lambda number, _: signals.append(number))
    with suppress(AttributeError, OSError):
        # Otherwise each message's receivers would preempt its sender at once. The threads of DDS inherit this.
        os.sched_setscheduler(0, os.SCHED_BATCH, os.sched_param(0))
    rclpy.init(signal_handler_options=SignalHandlerOptions.NO)
    try:
        node = make()
        try:
            _spin(node, signals)
        finally:
            node.close()
            node.destroy_node()
    except InputError as error:
        print(f"Error: {error}", file=sys.stderr)
        sys.exit(2)
    finally:
        rclpy.try_shutdown()
    sys.exit(node.status)


def _spin(node: GraphNode, signals: list[int]) -> None:
    executor = Executor()
    executor.add_node(node)
    gc.freeze()  # a full collection over all that was imported would stall a block for 100 ms
    os.nice(NICENESS.get(node.role, 0))  # on Linux, of this thread alone: DDS keeps receiving
    nap_s = TEAM_NAP_S.get(node.role, 0.0) if len(node.athletes) >= TEAM else 0.0
    busy = False
    while not node.done:
        if signals:
            signals.clear()
            node.interrupt()
        node.tick()
        if nap_s and not busy:
            time.sleep(nap_s)
        due = time.monotonic() + max(node.TICK_S - nap_s, MIN_SPIN_S)
        while (now := time.monotonic()) < due:
            before = node.handled
            executor.spin_once(due - now)
            busy = node.handled != before
    executor.remove_node(node)
