"""What one step says about how a sensor's world lies in that of the sensor above it.

A joint centre has one acceleration, whichever side it is seen from (Weygers & Kok 2020). The swings of its
horizontal part tell the heading between the two worlds. What then remains of the mean tells their tilt: each
orientation filter must wait for the body's acceleration to average out, but at the joint it cancels.
"""

from typing import Any

import numpy as np

from ss_calib.beliefs import Beliefs, direction
from ss_calib.chain import Chain
from ss_calib.frames import Steps
from ss_core import kernels as k
from ss_core.records.base import Array

FORCE_NOISE = 0.3  # m/s² that a tilt error of 2° leaks from gravity
FORCE_BIAS_RAD = 0.12  # what soft tissue leaves wrong in one step's heading, however clean the signal looks
RESTING_NOISE = 0.03  # m/s² in the mean of a step at rest
MISFIT_SHARE = 0.15  # of the misfit within a step that survives in its mean
USUAL_TILT_RAD = 0.3  # draws the tilt towards none where nothing else speaks

# Random walks of one sensor, in rad/√s: always, and for each rad/s of turning (errors of gain and alignment).
HEADING_DRIFT = (0.002, 0.015)
TILT_DRIFT = (0.005, 0.004)
GUESS_ERROR = 0.15  # of the turning while the gyroscope clips or a gap is bridged
BIAS_CAP_RAD_S = 0.02  # a resting sensor that seems to turn this fast has a bias that its filter missed
BIAS_DRIFT = 0.5  # rad/√s for each rad/s of that


class Forces:
    """The specific force at each joint centre as the upper and the lower sensor see it, each in its own world."""

    def __init__(self, steps: Steps, chain: Chain, levers_m: Array) -> None:
        means = _force_sums(steps.point_acc, chain.parent, np.ascontiguousarray(levers_m)) / steps.frames
        self._above, self._below, self._shared = means[:3]
        self._power, self._lift, self._vertical_misfit = means[3:].real

    def heading(self) -> Beliefs:
        size = np.abs(self._shared)
        misfit = self._power - 2 * size + self._vertical_misfit
        return self._shared / ((misfit + FORCE_NOISE**2) / 2 + size * FORCE_BIAS_RAD**2)

    def tilt(self, headings: Beliefs) -> Beliefs:
        """(K, S, 2): where the lower world's vertical leans to in the upper one."""
        turn = direction(headings)
        mismatch = self._above - self._below * turn
        misfit = np.abs(self._power - 2 * (self._shared * turn.conj()).real - np.abs(mismatch) ** 2)
        doubt = FORCE_BIAS_RAD**2 + 1 / (np.abs(headings) + 1)
        weight = self._lift / (RESTING_NOISE**2 + MISFIT_SHARE**2 * misfit + doubt * np.abs(self._below) ** 2)
        return np.stack([mismatch * weight, self._lift * weight + 1 / USUAL_TILT_RAD**2], axis=-1)


def headings_by_direction(steps: Steps, chain: Chain, axes: Array) -> tuple[Beliefs, Beliefs]:
    """The turn that makes the sensors' `axes` (K, S, 3) point the same way, and the one that their compasses give."""
    by_axes, by_compass = _direction_sums(steps.r_world_sensor, steps.north, chain.parent, axes) / steps.frames
    return by_axes / chain.twist_rad**2, by_compass


def drift_variance(steps: Steps, chain: Chain, drift: tuple[float, float]) -> Array:
    """(K, S) rad² by which each step blurs a link; infinite across a gap."""
    turning = steps.turning_rad_s
    own = drift[0] ** 2 + (drift[1] * turning) ** 2 + (BIAS_DRIFT * np.minimum(steps.creep_rad_s, BIAS_CAP_RAD_S)) ** 2
    own = np.where(steps.whole, own * steps.step_s + (GUESS_ERROR * steps.guessed_rad) ** 2, np.inf)
    return own + own[:, chain.parent]


@k.compiled
def _force_sums(point_acc: Array, parents: Any, levers_m: Array) -> Beliefs:
    steps, frames, sensors = point_acc.shape[:3]
    sums, force = np.zeros((6, steps, sensors), np.complex128), np.empty((2, 3))
    for step in range(steps):
        for sensor in range(sensors):
            if parents[sensor] == sensor:
                continue
            for index in range(frames):
                for end, source in enumerate((parents[sensor], sensor)):
                    for i in range(3):
                        force[end, i] = point_acc[step, index, source, i, 0]
                        for j in range(3):
                            force[end, i] += point_acc[step, index, source, i, j + 1] * levers_m[sensor, end, j]
                above, below = complex(force[0, 0], force[0, 1]), complex(force[1, 0], force[1, 1])
                sums[0, step, sensor] += above
                sums[1, step, sensor] += below
                sums[2, step, sensor] += above * below.conjugate()
                sums[3, step, sensor] += above.real**2 + above.imag**2 + below.real**2 + below.imag**2
                sums[4, step, sensor] += force[1, 2]
                sums[5, step, sensor] += (force[0, 2] - force[1, 2]) ** 2
    return sums


@k.compiled
def _direction_sums(r_world_sensor: Array, north: Array, parents: Any, axes: Array) -> Beliefs:
    steps, frames, sensors = north.shape[:3]
    sums, seen = np.zeros((2, steps, sensors), np.complex128), np.empty((2, sensors), np.complex128)
    for step in range(steps):
        for index in range(frames):
            for sensor in range(sensors):
                x = y = 0.0
                for j in range(3):
                    x += r_world_sensor[step, index, sensor, 0, j] * axes[step, sensor, j]
                    y += r_world_sensor[step, index, sensor, 1, j] * axes[step, sensor, j]
                seen[0, sensor] = complex(x, y)
                seen[1, sensor] = complex(north[step, index, sensor, 0], -north[step, index, sensor, 1])
            for sensor in range(sensors):
                for kind in range(2):
                    sums[kind, step, sensor] += seen[kind, parents[sensor]] * seen[kind, sensor].conjugate()
    return sums
