"""The viz node: each athlete's `skeleton`, `robot_description` and static `ground` frame."""

import time
from typing import Any

from geometry_msgs.msg import TransformStamped
from std_msgs.msg import String
from tf2_msgs.msg import TFMessage
from visualization_msgs.msg import MarkerArray

from ss_core.anatomy.skeleton import spot_m
from ss_core.config import Athlete
from ss_core.records.activity import Activity
from ss_core.records.base import Record
from ss_core.records.blocks import BodyBlock
from ss_core.records.calibration import Calibration
from ss_core.records.load import Load
from ss_core.ros.edge import place
from ss_core.ros.node import GraphNode, run
from ss_core.ros.qos import LATCHED
from ss_viz.markers import Markers
from ss_viz.tap import Tap
from ss_viz.urdf import robot_description

MAX_POSES_PER_S = 150  # shared by the watched athletes: a squad or a fast replay skips poses and leaves the graph room


class _View:
    def __init__(self, node: GraphNode, athlete: Athlete) -> None:
        description = node.create_publisher(String, node.topic(athlete, "robot_description"), LATCHED)
        description.publish(String(data=robot_description(athlete)))
        self._publisher = node.create_publisher(MarkerArray, node.topic(athlete, "skeleton"), 10)
        self._markers = Markers(athlete)
        self._tap = Tap(node, athlete, [BodyBlock, Calibration, Activity, Load], self._on_record)
        self._drawn_at = self._period_s = 0.0

    def watched(self) -> bool:
        return self._publisher.get_subscription_count() > 0

    def draw_every(self, period_s: float | None) -> None:
        """At most once in this much wall time; None stops reading the athlete."""
        self._tap.keep_open(period_s is not None)
        self._period_s = period_s or 0.0

    def _on_record(self, record: Record, message: Any) -> None:
        if not isinstance(record, BodyBlock):
            self._markers.note(record)
        elif len(record) and time.monotonic() - self._drawn_at >= self._period_s:
            self._drawn_at = time.monotonic()
            pose = self._markers.skeleton.pose(record.q_world_segment[-1], record.angles[-1])
            self._publisher.publish(self._markers.draw(pose, message.header.stamp))


def _ground(athlete: Athlete) -> TransformStamped:
    transform = TransformStamped(child_frame_id=f"{athlete.namespace}/ground")
    transform.header.frame_id = "world"
    place(transform, (1, 0, 0, 0), spot_m(athlete))
    return transform


class VizNode(GraphNode):
    def __init__(self) -> None:
        super().__init__("viz")
        self._views = [_View(self, athlete) for athlete in self.athletes]
        static = self.create_publisher(TFMessage, "/tf_static", LATCHED)
        static.publish(TFMessage(transforms=[_ground(athlete) for athlete in self.athletes]))

    def tick(self) -> None:
        watched = [view for view in self._views if view.watched()]
        for view in self._views:
            view.draw_every(len(watched) / MAX_POSES_PER_S if view in watched else None)


def main() -> None:
    run(VizNode)


if __name__ == "__main__":
    main()
