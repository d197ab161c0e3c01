"""Heading and horizontal acceleration of one unit, however it is mounted, without magnetometer or calibration."""

import math
from typing import Any

import numpy as np

from ss_core.kernels import compiled, dot, inverse, multiply, quat, rotate, vec
from ss_core.records.base import Array
from ss_core.records.blocks import MISSING

UPRIGHT_TAU_S = 10.0  # the body's long axis is the mean direction of gravity over many strides
MIN_UPRIGHT = 0.5  # 1 + cos(lean): a body more than 120° from upright has no heading to speak of
HEADING_STATE = 9  # the last orientation, the long axis in the sensor frame, the heading, samples seen


@compiled
def add_heading(
    q_world_sensor: Array,
    imu: tuple[Array, Array, Any],
    sensor: int,
    rate_hz: float,
    slot: Any,
    state: Array,
    sums: Array,
) -> None:
    """Add to the rows of `sums`: heading (rad), acceleration along world x and y (m/s²), and 1. A gap makes them NaN.

    The heading is the twist about the vertical that remains once the lean is taken out. Summing the vertical angular
    velocity instead would drift, because a pelvis that rolls and pitches in step traces a cone.
    """
    acc, gyr, flags = imu
    for i in range(len(acc)):
        q, last = quat(q_world_sensor[i, sensor]), quat(state)
        for k in range(4):
            state[k] = q[k]
        if flags[i, sensor] & MISSING or not np.isfinite(q[0] + gyr[i, sensor, 0] + acc[i, sensor, 0]):
            state[0] = sums[slot[i], 0] = np.nan
            continue
        state[8] += 1
        up = rotate(inverse(q), (0.0, 0.0, 1.0))
        weight = 1 / min(state[8], UPRIGHT_TAU_S * rate_hz)
        for k in range(3):
            state[4 + k] += weight * (up[k] - state[4 + k])
        if np.isfinite(last[0]):
            mean_up = (state[4], state[5], state[6])
            size = math.sqrt(dot(mean_up, mean_up))
            between = (up[0] + mean_up[0] / size, up[1] + mean_up[1] / size, up[2] + mean_up[2] / size)
            upright = dot(between, up)
            if upright > MIN_UPRIGHT:
                step = multiply(inverse(last), q)
                state[7] += 2 * math.atan(dot((step[1], step[2], step[3]), between) / (upright * step[0]))
        world = rotate(q, vec(acc[i, sensor]))
        for k, value in enumerate((state[7], world[0], world[1], 1.0)):
            sums[slot[i], k] += value
