"""One athlete as a `MarkerArray` in the `world` frame."""

from builtin_interfaces.msg import Time
from geometry_msgs.msg import Point
from std_msgs.msg import ColorRGBA, Header
from visualization_msgs.msg import Marker, MarkerArray

from ss_core.config import Athlete
from ss_core.pose import POINTS, Pose, Skeleton
from ss_viz.figure import BONES, MIDLINE_COLOUR, rgb, segment_colour

# Shares of body height.
BONE_WIDTH = 0.022
JOINT_WIDTH = 0.036
STAND_IN_WIDTH = 0.008
HEAD_WIDTH = 0.1

STAND_IN_ALPHA = 0.25


class Markers:
    """A line list for each measured segment, named after it, and `joints`. The rest is faint, as `unmeasured`.

    The messages are built once and filled anew for each pose, which is several times cheaper than building them.
    """

    def __init__(self, athlete: Athlete) -> None:
        self.skeleton = Skeleton(athlete)
        self._header = Header(frame_id="world")
        self._points = {name: Point() for name in POINTS}
        self._bones = {}
        for segment in BONES:
            self._bones[segment] = self._marker(segment, Marker.LINE_LIST, BONE_WIDTH, segment_colour(segment))
            self._bones[segment].points = self._ends(segment)
        self._joints = self._marker("joints", Marker.SPHERE_LIST, JOINT_WIDTH)
        self._stand_ins = self._marker("unmeasured", Marker.LINE_LIST, STAND_IN_WIDTH)
        self._stand_ins.color.a = STAND_IN_ALPHA
        self._head = self._marker("head", Marker.SPHERE, HEAD_WIDTH)
        self._head.pose.position = self._points["head"]
        self._measured: list[str] | None = None
        self._shown: list[Marker] = []

    def draw(self, pose: Pose, stamp: Time) -> MarkerArray:
        self._header.stamp = stamp
        for point, position in zip(self._points.values(), pose.points_m.tolist(), strict=True):
            point.x, point.y, point.z = position
        gone = self._choose(list(pose.q_world_segment))
        return MarkerArray(markers=[*self._shown, *gone])

    def _choose(self, measured: list[str]) -> list[Marker]:
        """Show these segments from now on, and give the markers that delete what is no longer shown."""
        if measured == self._measured:
            return []
        self._measured = measured
        joints = {end: segment_colour(end) for segment in measured for bone in BONES[segment] for end in bone}
        self._joints.points = [self._points[name] for name in joints]
        self._joints.colors = [_colour(rgb(colour)) for colour in joints.values()]
        self._stand_ins.points = [end for segment in BONES if segment not in measured for end in self._ends(segment)]
        self._head.color.a = 1.0 if "trunk" in measured else STAND_IN_ALPHA
        before = {marker.ns for marker in self._shown}
        lists = [marker for marker in (self._joints, self._stand_ins) if marker.points]
        self._shown = [*(self._bones[segment] for segment in measured), *lists, self._head]
        gone = before - {marker.ns for marker in self._shown}
        return [Marker(header=self._header, ns=name, action=Marker.DELETE) for name in sorted(gone)]

    def _ends(self, segment: str) -> list[Point]:
        return [self._points[end] for bone in BONES[segment] for end in bone]

    def _marker(self, name: str, kind: int, size: float, colour: str = MIDLINE_COLOUR) -> Marker:
        marker = Marker(header=self._header, ns=name, type=kind, color=_colour(rgb(colour)))
        # RViz warns of a scale that the type does not use.
        for axis in {Marker.LINE_LIST: "x", Marker.TEXT_VIEW_FACING: "z"}.get(kind, "xyz"):
            setattr(marker.scale, axis, size * self.skeleton.height_m)
        return marker


def _colour(channels: tuple[float, ...]) -> ColorRGBA:
    return ColorRGBA(r=channels[0], g=channels[1], b=channels[2], a=1.0)
