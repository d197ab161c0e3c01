"""The heading between two linked sensors, without magnetometer.

A belief about an angle is one complex number, a von Mises density: its direction is the angle and its length the
inverse variance. Independent beliefs add, and no starting guess is needed.
"""

from typing import Any

import numpy as np

from ss_calib.chain import Chain
from ss_calib.frames import Steps
from ss_core.kernels import compiled
from ss_core.records.base import Array

Beliefs = Any  # complex array

FORCE_NOISE = 0.3  # m/s² that a tilt error of 2° leaks from gravity
FORCE_BIAS_RAD = 0.12  # what soft tissue leaves wrong in one step, however clean the signal looks
RESTING_DRIFT = 0.002  # rad/√s at rest, where the gyroscope's bias is known
TURNING_DRIFT = 0.008  # further rad/√s for each rad/s, from errors of gain and alignment


def flat(vectors: Array) -> Beliefs:
    """The horizontal part, as a complex number."""
    return vectors[..., 0] + 1j * vectors[..., 1]


def direction(beliefs: Beliefs) -> Beliefs:
    return beliefs / np.maximum(np.abs(beliefs), 1e-12)


def joint_forces(steps: Steps, chain: Chain, levers_m: Array) -> tuple[Array, Array]:
    """The specific force at each joint centre as the upper and the lower sensor see it, each in its own world."""
    points = np.concatenate([np.ones((*levers_m.shape[:2], 1)), levers_m], axis=2)
    rows = steps.point_acc
    return (
        np.einsum("knsij,sj->knsi", rows[:, :, chain.parent], points[:, 0]),
        np.einsum("knsij,sj->knsi", rows, points[:, 1]),
    )


def from_forces(upper: Array, lower: Array) -> Beliefs:
    """A joint centre has one acceleration (Weygers & Kok 2020): the turn that makes both views of it agree."""
    above, below = flat(upper), flat(lower)
    shared = (above * below.conj()).mean(axis=1)
    size = np.abs(shared)
    misfit = (np.abs(above) ** 2 + np.abs(below) ** 2 + (upper[..., 2] - lower[..., 2]) ** 2).mean(axis=1) - 2 * size
    return shared / ((misfit + FORCE_NOISE**2) / 2 + size * FORCE_BIAS_RAD**2)


def from_axes(steps: Steps, chain: Chain, left: Array) -> Beliefs:
    """Joints twist little: the turn that makes the segments' left axes (K, S, 3) agree."""
    axes = flat(np.einsum("knsij,ksj->knsi", steps.r_world_sensor, left))
    return (axes[:, :, chain.parent] * axes.conj()).mean(axis=1) / chain.twist_rad**2


def drift_variance(steps: Steps, chain: Chain) -> Array:
    """(K, S) rad² by which each step blurs the heading; infinite across a gap."""
    own = np.where(steps.whole, RESTING_DRIFT**2 + (TURNING_DRIFT * steps.turning_rad_s) ** 2, np.inf)
    return (own + own[:, chain.parent]) * steps.step_s


@compiled
def filtered(seen: Beliefs, drift: Array, start: Beliefs) -> Beliefs:
    """The belief after each step, from what was seen up to it."""
    result = np.zeros_like(seen)
    for link in range(seen.shape[1]):
        belief = start[link]
        for step in range(seen.shape[0]):
            blur = drift[step, link]
            belief = belief / (1 + abs(belief) * blur) + seen[step, link] if blur < np.inf else 0j
            result[step, link] = belief
    return result


def smoothed(seen: Beliefs, drift: Array, start: Beliefs) -> Beliefs:
    """The belief at each step, from all steps."""
    backward = filtered(seen[::-1].copy(), drift[::-1].copy(), np.zeros_like(start))[::-1]
    return filtered(seen, drift, start) + backward - np.where(drift < np.inf, seen, 0)
