"""Muscle strains from OpenSim itself."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from ss_core.records.base import Array

COORDINATES = {"hip_flexion_r": 1, "hip_adduction_r": 1, "hip_rotation_r": 1, "knee_angle_r": -1}


def opensim_strains(data: Path, poses_deg: Array, muscles: Sequence[str]) -> Array:
    """In % of the upright length, for rows of the right hip's three angles and the knee's flexion."""
    import opensim

    opensim.Logger.removeFileSink()
    opensim.Logger.setLevelString("off")
    model = opensim.Model(str(data / "hamstring_opensim" / "model.osim"))
    state, lengths = model.initSystem(), []
    for pose in np.radians(np.vstack([np.zeros(4), poses_deg])).tolist():
        for (name, sign), angle in zip(COORDINATES.items(), pose, strict=True):
            model.getCoordinateSet().get(name).setClamped(state, False)
            model.getCoordinateSet().get(name).setValue(state, sign * angle, False)
        model.realizePosition(state)
        lengths.append([model.getMuscles().get(name).getLength(state) for name in muscles])
    return 100 * (np.array(lengths[1:]) / lengths[0] - 1)
