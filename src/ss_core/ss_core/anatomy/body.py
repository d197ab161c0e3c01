"""The body model: segments, joints and the signs of their angles.

Every segment frame has x forward, y left and z up in upright standing (REP-103), and lies at its proximal joint.
A joint's rotation is proximal⁻¹·distal, split into intrinsic Y-X-Z angles: ISB's flexion, adduction, rotation.
"""

from typing import NamedTuple

GRAVITY = 9.80665  # m/s²

SEGMENTS = ("pelvis", "trunk", "thigh_l", "thigh_r", "shank_l", "shank_r", "foot_l", "foot_r")
SIDES = ("l", "r")


class Joint(NamedTuple):
    name: str
    proximal: str
    distal: str


JOINTS = (
    Joint("hip_l", "pelvis", "thigh_l"),
    Joint("hip_r", "pelvis", "thigh_r"),
    Joint("knee_l", "thigh_l", "shank_l"),
    Joint("knee_r", "thigh_r", "shank_r"),
    Joint("ankle_l", "shank_l", "foot_l"),
    Joint("ankle_r", "shank_r", "foot_r"),
)


class Angle(NamedTuple):
    name: str
    joint: int  # index into JOINTS
    axis: int  # 0, 1, 2 for the Y, X, Z rotation
    sign: int  # the angle is sign × that rotation


ANGLES = (
    Angle("hip_flexion_l", 0, 0, -1),
    Angle("hip_adduction_l", 0, 1, -1),
    Angle("hip_rotation_l", 0, 2, -1),
    Angle("knee_flexion_l", 2, 0, 1),
    Angle("hip_flexion_r", 1, 0, -1),
    Angle("hip_adduction_r", 1, 1, 1),
    Angle("hip_rotation_r", 1, 2, 1),
    Angle("knee_flexion_r", 3, 0, 1),
    Angle("ankle_flexion_l", 4, 0, -1),
    Angle("ankle_flexion_r", 5, 0, -1),
)
ANGLE_NAMES = tuple(angle.name for angle in ANGLES)
