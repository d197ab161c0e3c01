"""How far the travel can be trusted, as standard deviations. A test holds them against real optical capture."""

import math
from typing import NamedTuple

TILT_RAD = math.radians(4.0)  # the pelvis's, with its calibration and the skin's motion
TURNING_RAD_S = 0.3  # the skin's wobble, far above a gyroscope's noise
HEADING_RAD, HEADING_RAD_PER_S = math.radians(4.0), math.radians(2.0) / 60  # and its drift without a magnetometer


class Method(NamedTuple):
    position_m: float  # within a stride, however short the way
    position_share: float  # of the distance
    velocity_mps: float
    velocity_share: float  # of the speed


METHODS = {
    "feet": Method(0.05, 0.03, 0.08, 0.08),
    "shanks": Method(0.06, 0.05, 0.10, 0.10),
    "thighs": Method(0.25, 0.25, 0.25, 0.30),
}


def deviations(method: str, time_s: float, distance_m: float, speed_mps: float) -> tuple[list[float], list[float]]:
    """Of the pose in the odom frame and of the twist: three lengths and three angles each."""
    known = METHODS[method]
    heading = min(math.hypot(HEADING_RAD, HEADING_RAD_PER_S * time_s), math.pi)
    drift = min(HEADING_RAD_PER_S * time_s / 2, 1.0)  # the way was covered with half the final error, on average
    along_ground = math.hypot(known.position_m, known.position_share * distance_m, drift * distance_m)
    velocity = math.hypot(known.velocity_mps, known.velocity_share * speed_mps)
    return [along_ground, along_ground, known.position_m, TILT_RAD, TILT_RAD, heading], [velocity] * 3 + [
        TURNING_RAD_S
    ] * 3
