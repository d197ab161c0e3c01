"""Orientations as TF frames and as REP-145 `data` topics."""

import math

from geometry_msgs.msg import TransformStamped
from sensor_msgs.msg import Imu
from tf2_msgs.msg import TFMessage

from ss_core.config import Athlete
from ss_core.records.base import Record
from ss_core.records.blocks import OrientationBlock
from ss_core.ros.convert import to_stamp
from ss_core.ros.edge import Edge, place
from ss_core.ros.imu import SensorTopics
from ss_core.ros.node import GraphNode


class SensorFrames(Edge):
    """An IMU knows no position: its frame turns at the origin of `world`."""

    def __init__(self, node: GraphNode, athlete: Athlete) -> None:
        super().__init__(node, athlete)
        self.tf = node.create_publisher(TFMessage, "/tf", 100)
        self.data: SensorTopics | None = None

    def show(self, record: Record, origin_ns: int) -> None:
        if not isinstance(record, OrientationBlock):
            return
        self.data = self.data or SensorTopics(self.node, self.athlete, record.imu, "data", Imu)
        self.data.publish_imu(record.imu, origin_ns, record.q_world_sensor)
        if self.tf.get_subscription_count():
            message, stamp = TFMessage(), to_stamp(origin_ns, record.stamp_s)
            for frame, q in zip(self.data.frames, record.q_world_sensor[-1].tolist(), strict=True):
                if not math.isnan(q[0]):
                    transform = TransformStamped(child_frame_id=frame)
                    transform.header.stamp, transform.header.frame_id = stamp, "world"
                    place(transform, q)
                    message.transforms.append(transform)
            if message.transforms:
                self.tf.publish(message)
