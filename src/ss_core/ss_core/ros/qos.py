"""Quality of service. Every queue is bounded: a node that falls behind loses old messages and counts them."""

from rclpy.qos import DurabilityPolicy, QoSProfile

from ss_core.records.base import Record

STREAM = QoSProfile(depth=400)  # 20 s of blocks: it outlasts a stalled process or a short cut in the link
LATCHED = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
LATCHED_HISTORY = QoSProfile(depth=100, durability=DurabilityPolicy.TRANSIENT_LOCAL)  # miss no change


def qos_of(kind: type[Record]) -> QoSProfile:
    return LATCHED if kind.LATCHED else STREAM
