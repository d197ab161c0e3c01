"""The calib node's standard messages: `joint_states` and the segments' TF frames, for each block's last sample."""

import numpy as np
from geometry_msgs.msg import TransformStamped
from sensor_msgs.msg import JointState
from std_msgs.msg import Header
from tf2_msgs.msg import TFMessage

from ss_core.anatomy.body import ANGLE_NAMES, SEGMENTS
from ss_core.anatomy.skeleton import Skeleton
from ss_core.config import Athlete
from ss_core.records.base import Record
from ss_core.records.blocks import BodyBlock
from ss_core.ros.convert import to_stamp
from ss_core.ros.edge import Edge, place
from ss_core.ros.node import GraphNode
from ss_core.ros.qos import STREAM


class BodyEdge(Edge):
    """What is not measured or not yet calibrated is left out; with nothing known, nothing is published."""

    def __init__(self, node: GraphNode, athlete: Athlete) -> None:
        super().__init__(node, athlete)
        self._joint_states = node.create_publisher(JointState, node.topic(athlete, "joint_states"), STREAM)
        self._tf = node.create_publisher(TFMessage, "/tf", STREAM)
        self._skeleton = Skeleton(athlete)
        self._header = Header(frame_id="world")
        self._frames = {
            segment: TransformStamped(header=self._header, child_frame_id=f"{athlete.namespace}/{segment}")
            for segment in SEGMENTS
        }

    def show(self, record: Record, origin_ns: int) -> None:
        if not isinstance(record, BodyBlock) or not len(record):
            return
        if self._joint_states.get_subscription_count():
            self._publish_joints(record, origin_ns)
        if self._tf.get_subscription_count():
            self._publish_frames(record, origin_ns)

    def _publish_joints(self, block: BodyBlock, origin_ns: int) -> None:
        known = np.flatnonzero(np.isfinite(block.angles[-1]))
        if len(known):
            message = JointState(
                header=Header(stamp=to_stamp(origin_ns, block.stamp_s)),
                name=[ANGLE_NAMES[index] for index in known],
                position=block.angles[-1, known].tolist(),
                velocity=block.velocities[-1, known].tolist(),
            )
            self._joint_states.publish(message)

    def _publish_frames(self, block: BodyBlock, origin_ns: int) -> None:
        pose = self._skeleton.pose(block.q_world_segment[-1], block.angles[-1])
        self._header.stamp = to_stamp(origin_ns, block.stamp_s)
        for segment, q in pose.q_world_segment.items():
            place(self._frames[segment], q, pose.point(segment))
        if pose.q_world_segment:
            self._tf.publish(TFMessage(transforms=[self._frames[segment] for segment in pose.q_world_segment]))
