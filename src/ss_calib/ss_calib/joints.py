"""What one step says about how a sensor's world lies in that of the sensor above it.

A joint centre has one acceleration, whichever side it is seen from (Weygers & Kok 2020). The swings of its
horizontal part tell the heading between the two worlds. What then remains of the mean tells their tilt: each
orientation filter must wait for the body's acceleration to average out, but at the joint it cancels.
"""

import numpy as np

from ss_calib.beliefs import Beliefs, direction, flat
from ss_calib.chain import Chain
from ss_calib.frames import Steps
from ss_calib.vectors import applied
from ss_core.records.base import Array

FORCE_NOISE = 0.3  # m/s² that a tilt error of 2° leaks from gravity
FORCE_BIAS_RAD = 0.12  # what soft tissue leaves wrong in one step's heading, however clean the signal looks
RESTING_NOISE = 0.03  # m/s² in the mean of a step at rest
MISFIT_SHARE = 0.15  # of the misfit within a step that survives in its mean
USUAL_TILT_RAD = 0.1  # draws the tilt towards none where nothing else speaks

# Random walks of one sensor, in rad/√s: always, and for each rad/s of turning (errors of gain and alignment).
HEADING_DRIFT = (0.002, 0.008)
TILT_DRIFT = (0.005, 0.004)
GUESS_ERROR = 0.15  # of the turning while the gyroscope clips or a gap is bridged
BIAS_CAP_RAD_S = 0.02  # a resting sensor that seems to turn this fast has a bias that its filter missed
BIAS_DRIFT = 0.5  # rad/√s for each rad/s of that


def joint_forces(steps: Steps, chain: Chain, levers_m: Array) -> tuple[Array, Array]:
    """The specific force at each joint centre as the upper and the lower sensor see it, each in its own world."""
    points = np.concatenate([np.ones((len(levers_m), 2, 1)), levers_m], axis=2)
    return applied(steps.point_acc[:, :, chain.parent], points[:, 0]), applied(steps.point_acc, points[:, 1])


def heading_from_forces(upper: Array, lower: Array) -> Beliefs:
    above, below = flat(upper), flat(lower)
    shared = (above * below.conj()).mean(axis=1)
    size = np.abs(shared)
    misfit = (np.abs(above) ** 2 + np.abs(below) ** 2 + (upper[..., 2] - lower[..., 2]) ** 2).mean(axis=1) - 2 * size
    return shared / ((misfit + FORCE_NOISE**2) / 2 + size * FORCE_BIAS_RAD**2)


def heading_from_axes(steps: Steps, chain: Chain, axes: Array) -> Beliefs:
    """Joints twist little: the turn that makes the sensors' `axes` (K, S, 3) point the same way."""
    level = flat(applied(steps.r_world_sensor, axes[:, None]))
    return (level[:, :, chain.parent] * level.conj()).mean(axis=1) / chain.twist_rad**2


def tilt_from_forces(upper: Array, lower: Array, headings: Beliefs) -> Beliefs:
    """(K, S, 2): where the lower world's vertical leans to in the upper one."""
    below = flat(lower) * direction(headings)[:, None]
    mismatch, lift = flat(upper) - below, lower[..., 2].mean(axis=1)
    doubt = FORCE_BIAS_RAD**2 + 1 / (np.abs(headings) + 1)
    variance = RESTING_NOISE**2 + MISFIT_SHARE**2 * mismatch.var(axis=1) + doubt * np.abs(below.mean(axis=1)) ** 2
    return np.stack([mismatch.mean(axis=1) * lift / variance, lift**2 / variance + 1 / USUAL_TILT_RAD**2], axis=-1)


def drift_variance(steps: Steps, chain: Chain, drift: tuple[float, float]) -> Array:
    """(K, S) rad² by which each step blurs a link; infinite across a gap."""
    turning = steps.turning_rad_s
    own = drift[0] ** 2 + (drift[1] * turning) ** 2 + (BIAS_DRIFT * np.minimum(steps.creep_rad_s, BIAS_CAP_RAD_S)) ** 2
    own = np.where(steps.whole, own * steps.step_s + (GUESS_ERROR * steps.guessed_rad) ** 2, np.inf)
    return own + own[:, chain.parent]
