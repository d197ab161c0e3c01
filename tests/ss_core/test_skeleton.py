import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from ss_core.anatomy.body import ANGLE_NAMES, SEGMENTS
from ss_core.config import Athlete
from ss_core.skeleton import Skeleton


def row(heading_deg=0.0, angles_deg=None, **pitch_deg):
    """Segments swung forward by the given degrees; the others are unmeasured."""
    q = np.full((len(SEGMENTS), 4), np.nan)
    for segment, pitch in pitch_deg.items():
        turn = Rotation.from_euler("ZY", [heading_deg, -pitch], degrees=True)
        q[SEGMENTS.index(segment)] = np.roll(turn.as_quat(), 1)
    return q, np.radians([(angles_deg or {}).get(name, np.nan) for name in ANGLE_NAMES])


@pytest.mark.parametrize("height_m", [1.5, 2.0])
def test_upright_has_the_proportions_of_drillis_and_contini(height_m):
    pose = Skeleton(Athlete(height_m=height_m)).upright()
    shares = {"thigh_l": 0.530, "shank_r": 0.285, "foot_l": 0.039, "neck": 0.818, "toe_r": 0.0}
    assert {name: pose.point(name)[2] / height_m for name in shares} == pytest.approx(shares)
    assert pose.point("thigh_l")[1] > 0 > pose.point("thigh_r")[1]
    assert pose.point("toe_l")[0] > 0 > pose.point("heel_l")[0]
    assert pose.q_world_segment == {}


@pytest.mark.parametrize("side, inward", [("l", -1), ("r", 1)])
def test_positive_angles_move_the_leg_as_anatomy_names_them(side, inward):
    def posed(**degrees):
        angles = dict.fromkeys(ANGLE_NAMES, 0.0) | {f"{name}_{side}": value for name, value in degrees.items()}
        pose = Skeleton(Athlete(height_m=2.0)).pose(*row(0, angles, **dict.fromkeys(SEGMENTS, 0)))
        return lambda start, end: pose.point(f"{end}_{side}") - pose.point(f"{start}_{side}")

    assert posed(hip_flexion=90)("thigh", "shank") == pytest.approx([0.49, 0, 0])
    assert posed(hip_adduction=90)("thigh", "shank") == pytest.approx([0, 0.49 * inward, 0])
    assert posed(hip_rotation=90)("heel", "toe") == pytest.approx([0, 0.304 * inward, 0])
    assert posed(knee_flexion=90)("shank", "foot") == pytest.approx([-0.492, 0, 0])
    assert posed(ankle_flexion=90)("heel", "toe") == pytest.approx([0, 0, 0.304])


def test_every_subset_stands_on_the_ground_and_faces_its_heading():
    pitches = dict(zip(SEGMENTS, [0, -5, 30, -15, 10, -50, 5, -30], strict=True))
    skeleton = Skeleton(Athlete())
    for mask in range(1, 2 ** len(SEGMENTS)):
        subset = {segment: pitches[segment] for bit, segment in enumerate(SEGMENTS) if mask >> bit & 1}
        pose = skeleton.pose(*row(180, **subset))
        assert set(pose.q_world_segment) == set(subset)
        assert pose.points_m[:, 2].min() == pytest.approx(0)
        assert pose.point("thigh_l")[1] == pytest.approx(-0.09)


@pytest.mark.parametrize("segment", ["thigh_l", "shank_l"])
@pytest.mark.parametrize("pitch_deg", [-40, 40])
def test_a_stand_in_never_bends_the_knee_backward(segment, pitch_deg):
    pose = Skeleton(Athlete()).pose(*row(**{segment: pitch_deg}))
    hip, knee, ankle = (pose.point(name) for name in ("thigh_l", "shank_l", "foot_l"))
    assert np.cross(knee - hip, ankle - knee)[1] > -1e-12


def test_a_squad_stands_apart():
    spots = np.array([Skeleton(Athlete(index=index)).upright().point("pelvis") for index in range(22)])
    distances = np.linalg.norm(spots[:, None] - spots, axis=2)
    assert distances[~np.eye(22, dtype=bool)].min() > 1.5


@pytest.mark.parametrize("pitch_deg", [-10, 10])
def test_an_unmeasured_foot_lies_flat_under_a_leaning_shank(pitch_deg):
    pose = Skeleton(Athlete()).pose(*row(70, shank_l=pitch_deg))
    assert pose.point("heel_l")[2] == pytest.approx(pose.point("toe_l")[2])
