"""The viz node: each athlete's `skeleton` and `robot_description`."""

import time
from typing import Any

from std_msgs.msg import String
from visualization_msgs.msg import MarkerArray

from ss_core.config import Athlete
from ss_core.records.activity import Activity
from ss_core.records.base import Record
from ss_core.records.blocks import BodyBlock
from ss_core.records.calibration import Calibration
from ss_core.records.load import Load
from ss_core.ros.node import GraphNode, run
from ss_core.ros.qos import LATCHED
from ss_viz.markers import Markers
from ss_viz.tap import Tap
from ss_viz.urdf import robot_description

MIN_PERIOD_S = 0.01  # of wall time: a fast replay or a backlog skips poses rather than falling behind


class _View:
    def __init__(self, node: GraphNode, athlete: Athlete) -> None:
        description = node.create_publisher(String, node.topic(athlete, "robot_description"), LATCHED)
        description.publish(String(data=robot_description(athlete)))
        self._publisher = node.create_publisher(MarkerArray, node.topic(athlete, "skeleton"), 10)
        self._markers = Markers(athlete)
        self._tap = Tap(node, athlete, [BodyBlock, Calibration, Activity, Load], self._on_record)
        self._drawn_at = 0.0

    def tick(self) -> None:
        self._tap.keep_open(self._publisher.get_subscription_count() > 0)

    def _on_record(self, record: Record, message: Any) -> None:
        if not isinstance(record, BodyBlock):
            self._markers.note(record)
        elif len(record) and time.monotonic() - self._drawn_at >= MIN_PERIOD_S:
            self._drawn_at = time.monotonic()
            pose = self._markers.skeleton.pose(record.q_world_segment[-1], record.angles[-1])
            self._publisher.publish(self._markers.draw(pose, message.header.stamp))


class VizNode(GraphNode):
    def __init__(self) -> None:
        super().__init__("viz")
        self._views = [_View(self, athlete) for athlete in self.athletes]

    def tick(self) -> None:
        for view in self._views:
            view.tick()


def main() -> None:
    run(VizNode)


if __name__ == "__main__":
    main()
