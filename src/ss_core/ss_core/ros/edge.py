"""Standard messages at the edges of the graph."""

from geometry_msgs.msg import TransformStamped
from numpy.typing import ArrayLike

from ss_core.config import Athlete
from ss_core.records.base import Record
from ss_core.ros.node import GraphNode


class Edge:
    """Turns one athlete's records into standard messages, but only while `get_subscription_count()` says so."""

    def __init__(self, node: GraphNode, athlete: Athlete) -> None:
        self.node, self.athlete = node, athlete

    def show(self, record: Record, origin_ns: int) -> None:
        """Called with every record that the node has published. `to_stamp(origin_ns, time_s)` gives ROS time."""
        raise NotImplementedError


def place(message: TransformStamped, q_wxyz: ArrayLike, position: ArrayLike | None = None) -> None:
    rotation, translation = message.transform.rotation, message.transform.translation
    rotation.w, rotation.x, rotation.y, rotation.z = map(float, q_wxyz)  # type: ignore[arg-type]
    if position is not None:
        translation.x, translation.y, translation.z = map(float, position)  # type: ignore[arg-type]
