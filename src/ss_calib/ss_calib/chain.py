"""Which measured segment hangs on which."""

from typing import NamedTuple

import numpy as np

from ss_core.body import JOINTS, SEGMENTS


class Link(NamedTuple):
    """How a segment moves against the one above it."""

    name: str
    twist_rad: float  # how far the two left axes typically point apart during movement
    heights_m: tuple[float, float]  # the joint centre above the upper and the lower sensor, as usually worn


LINKS = {
    "thigh": Link("hip", 0.26, (-0.08, 0.22)),
    "shank": Link("knee", 0.14, (-0.20, 0.17)),
    "foot": Link("ankle", 0.22, (-0.23, 0.02)),
}
LOOSE = Link("loose", 0.5, (0.0, 0.0))  # no joint between the two: they only face the same way on average


def kind_of(segment: str) -> str:
    return segment.partition("_")[0]


class Chain:
    """The sensors as a tree. Link arrays have one entry for each sensor: its link to `parent`.

    The root, and a sensor on no known segment, is its own parent.
    """

    def __init__(self, segments: tuple[str, ...]) -> None:
        self.segments = segments
        self.order = [segments.index(segment) for segment in SEGMENTS if segment in segments]  # parents first
        above = {joint.distal: joint.proximal for joint in JOINTS}
        self.parent = np.arange(len(segments))
        self.links = [LOOSE] * len(segments)
        for sensor in self.order[1:]:
            if (proximal := above.get(segments[sensor])) in segments:
                self.parent[sensor] = segments.index(proximal)
                self.links[sensor] = LINKS[kind_of(segments[sensor])]
            else:
                self.parent[sensor] = self.order[0]
        self.jointed = np.array([link is not LOOSE for link in self.links])
        self.placed = np.array([bool(segment) for segment in segments])
        self.in_joint = self.jointed | np.isin(np.arange(len(segments)), self.parent[self.jointed])
        self.twist_rad = np.array([link.twist_rad for link in self.links])
        self.heights_m = np.array([link.heights_m for link in self.links])
        self.sensor_on = np.array([segments.index(name) if name in segments else -1 for name in SEGMENTS])
