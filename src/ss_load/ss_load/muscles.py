"""Strain and lengthening rate of the hamstrings, from hip and knee angles."""

import json
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ss_core.body import SIDES
from ss_core.config import Athlete
from ss_core.kernels import compiled
from ss_core.records.base import Array
from ss_core.records.blocks import GYR_CLIPPED, MISSING, BodyBlock
from ss_core.records.load import MUSCLES
from ss_core.settings import check_version
from ss_load.sensors import joint_sensors
from ss_load.settings import LoadSettings

FORMAT_VERSION = 1
FIT_FILE = Path(__file__).parent / "data" / "hamstrings.json"

# Hip flexion, adduction, rotation and knee flexion that no joint passes. Beyond them the strain stays as it is.
ANATOMICAL_LIMITS = np.radians([[-50.0, -70.0, -60.0, -20.0], [140.0, 45.0, 60.0, 160.0]])
MAX_POWER = 5
RATE_STEP_S = 1e-6  # the rate is the strain a moment later, along the joints' velocities

# Vinasithamby 2019, table 2, in the order of MUSCLES; the middle of the range where it gives one.
REST_LENGTH_CM = np.array([43.8, 43.9, 44.3])
HIP_ARM_CM = np.array([[4.7, 3.6, 4.8], [5.85, 4.85, 6.6]])  # neutral, flexed
KNEE_ARM_CM = np.array([[1.5, 2.8, 3.6], [3.0, 4.45, 4.65]])
HIP_FLEXED, KNEE_FLEXED = np.radians([47.5, 32.5])


class MuscleModel(NamedTuple):
    """A polynomial in one leg's four angles (rad), continued along its tangent outside `curved`."""

    powers: Any  # (terms, 4) integers
    coefficients_pct: Array  # (terms, MUSCLES)
    curved: Array  # (2, 4) lowest and highest angles
    checked: Array  # (2, 4) the same for where its error is known


@cache
def muscle_model(name: str) -> MuscleModel:
    fit = json.loads(FIT_FILE.read_text(encoding="utf-8"))
    check_version(fit, FORMAT_VERSION, FIT_FILE)
    fitted = np.radians(fit["range_deg"])
    if name == "opensim_fit":
        return MuscleModel(np.array(fit["powers"], np.int64), np.array(fit["coefficients_pct"]), fitted, fitted)
    # A moment arm is the slope of the length. It grows evenly from neutral to flexed, and stays constant beyond.
    hip = [HIP_ARM_CM[0], (HIP_ARM_CM[1] - HIP_ARM_CM[0]) / (2 * HIP_FLEXED)]
    knee = [-KNEE_ARM_CM[0], (KNEE_ARM_CM[0] - KNEE_ARM_CM[1]) / (2 * KNEE_FLEXED)]
    powers = np.array([[1, 0, 0, 0], [2, 0, 0, 0], [0, 0, 0, 1], [0, 0, 0, 2]], np.int64)
    curved = np.array([[0.0, 0.0, 0.0, 0.0], [HIP_FLEXED, 0.0, 0.0, KNEE_FLEXED]])
    return MuscleModel(powers, 100 * np.array(hip + knee) / REST_LENGTH_CM, curved, fitted)


@compiled
def _polynomial(powers: Any, coefficients: Array, x: Array, along: Array, table: Array) -> tuple[float, ...]:
    """The three strains at `x`, then their slopes in the direction `along`. `table` is room for the powers."""
    for axis in range(4):
        table[0, axis, 0], table[0, axis, 1] = 1.0, 0.0
        for power in range(1, MAX_POWER + 1):
            table[power, axis, 0] = table[power - 1, axis, 0] * x[axis]
            table[power, axis, 1] = table[power - 1, axis, 0] * power * along[axis]
    bf = sm = st = bf_slope = sm_slope = st_slope = 0.0
    for term in range(len(powers)):
        value, slope = 1.0, 0.0
        for axis in range(4):
            row = np.uint64(powers[term, axis])  # unsigned, which spares the test for an index from the end
            slope = slope * table[row, axis, 0] + value * table[row, axis, 1]
            value *= table[row, axis, 0]
        a, b, c = coefficients[term, 0], coefficients[term, 1], coefficients[term, 2]
        bf, sm, st = bf + a * value, sm + b * value, st + c * value
        bf_slope, sm_slope, st_slope = bf_slope + a * slope, sm_slope + b * slope, st_slope + c * slope
    return bf, sm, st, bf_slope, sm_slope, st_slope


@compiled
def _hamstrings(
    angles: Array, velocities: Array, powers: Any, coefficients: Array, curved: Array, checked: Array
) -> Array:
    rows = np.full((len(angles), 14), np.nan)
    x, along, table = np.empty(4), np.empty(4), np.empty((MAX_POWER + 1, 4, 2))
    for i in range(len(angles)):
        for side in range(2):
            known, inside, unchecked = True, True, False
            for axis in range(4):
                x[axis], along[axis] = angles[i, 4 * side + axis], velocities[i, 4 * side + axis]
                known = known and np.isfinite(x[axis])
                inside = inside and curved[0, axis] <= x[axis] <= curved[1, axis]
                unchecked = unchecked or not checked[0, axis] <= x[axis] <= checked[1, axis]
            if not known:
                continue
            rows[i, 12 + side] = unchecked
            if inside:
                found = _polynomial(powers, coefficients, x, along, table)
                for muscle in range(3):
                    rows[i, 3 * side + muscle] = found[muscle]
                    rows[i, 6 + 3 * side + muscle] = found[3 + muscle] / 100
                continue
            for later in range(2):
                for axis in range(4):
                    angle = angles[i, 4 * side + axis]
                    if later:
                        angle += RATE_STEP_S * velocities[i, 4 * side + axis]
                    x[axis] = np.minimum(np.maximum(angle, curved[0, axis]), curved[1, axis])
                    possible = np.minimum(np.maximum(angle, ANATOMICAL_LIMITS[0, axis]), ANATOMICAL_LIMITS[1, axis])
                    along[axis] = possible - x[axis]
                found = _polynomial(powers, coefficients, x, along, table)
                for muscle in range(3):
                    column, strain = 3 * side + muscle, found[muscle] + found[3 + muscle]
                    rows[i, 6 * later + column] = (strain - rows[i, column]) / (100 * RATE_STEP_S) if later else strain
    return rows


def hamstrings(angles: Array, velocities: Array, model: str = "opensim_fit") -> Array:
    """Rows of `MuscleSeries.columns` from (n, 8 or more) angles (rad) and velocities (rad/s) in the order of ANGLES."""
    return _hamstrings(angles, velocities, *muscle_model(model))


@compiled
def _blank_unmeasured(rows: Array, flags: Any, joints: Any) -> None:
    for i in range(len(rows)):
        for side in range(2):
            for sensor in (joints[side, 0], joints[side, 1], joints[2 + side, 1]):
                if sensor >= 0 and flags[i, sensor] & (MISSING | GYR_CLIPPED):
                    rows[i, 12 + side] = np.nan
                    for column in range(3 * side, 3 * side + 3):
                        rows[i, column] = rows[i, 6 + column] = np.nan


class MuscleSeries:
    """The rows of muscles.csv: strain in %, rate in 1/s, and 1 where the pose is outside the model's range."""

    columns = (
        *(f"{muscle}_{what}_{side}" for what in ("strain", "rate") for side in SIDES for muscle in MUSCLES),
        *(f"extrapolated_{side}" for side in SIDES),
    )

    def __init__(self, athlete: Athlete) -> None:
        self._model = athlete.settings("load", LoadSettings).hamstring_model

    def rows(self, body: BodyBlock) -> Array:
        rows = hamstrings(body.angles, body.velocities, self._model)
        _blank_unmeasured(rows, body.imu.flags, joint_sensors(body.imu.segments))
        return rows
