"""What a stretch of movement says about the mountings, as sums that add up over a session."""

from dataclasses import dataclass, fields
from typing import Any

import numpy as np

from ss_calib import joints
from ss_calib.beliefs import Beliefs, Track, direction
from ss_calib.chain import Chain
from ss_calib.frames import Steps
from ss_calib.levers import LeverProblem, solve_levers, trust
from ss_core.records.base import Array

MOVING_RAD_S = 0.6  # a shifting stance stays below; the slowest step does not
ROUNDS = 2  # of headings and levers in turn; more change neither by a degree or a centimetre


@dataclass(frozen=True)
class Motion:
    """Integrals over the time spent moving, one entry a sensor, in its frame. None depends on the standing pose."""

    seconds: Array  # (S,)
    up: Array  # (S, 3) the vertical
    spin: Array  # (S, 3, 3) ω·ωᵀ of the tilting rate
    skew: Array  # (S, 3) ω·|ω|²: it points along the faster of the two ways
    linked_s: Array  # (S,) seconds with a known heading to the parent
    r_parent_sensor: Array  # (S, 3, 3)
    lever_form: Array  # (S, 8, 8)

    @staticmethod
    def none(sensors: int) -> "Motion":
        return Motion(*(np.zeros((sensors, *shape)) for shape in ((), (3,), (3, 3), (3,), (), (3, 3), (8, 8))))

    def __add__(self, other: "Motion") -> "Motion":
        return Motion(*(getattr(self, field.name) + getattr(other, field.name) for field in fields(self)))

    def levers_m(self, chain: Chain) -> Array:
        up = unit(self.up)
        return solve_levers(self.lever_form, np.stack([up[chain.parent], up], axis=1) * chain.heights_m[..., None])


def unit(vectors: Array) -> Array:
    """Zero stays zero."""
    return vectors / np.maximum(np.linalg.norm(vectors, axis=-1, keepdims=True), 1e-12)


def moving_steps(steps: Steps, chain: Chain) -> Any:
    """(K,): whether a placed sensor moves."""
    return (steps.turning_rad_s[:, chain.placed] > MOVING_RAD_S).any(axis=1)


def relative_rotations(steps: Steps, chain: Chain, beliefs: Beliefs) -> Array:
    """(K, S, 3, 3): the mean of sensor-to-parent over each step."""
    own = steps.r_world_sensor.transpose(0, 2, 1, 3, 4)
    turned = (own[..., 0, :] + 1j * own[..., 1, :]) * direction(beliefs)[..., None, None]
    rows = np.stack([turned.real, turned.imag, own[..., 2, :]], axis=3).reshape(*beliefs.shape, -1, 3)
    return own[:, chain.parent].reshape(rows.shape).swapaxes(2, 3) @ rows / own.shape[2]


def study(steps: Steps, chain: Chain, earlier: Motion) -> tuple[Motion, Array, Array]:
    """The motion in `steps`; and for every step and link the relative rotation and the trust in it."""
    moving = moving_steps(steps, chain)
    active = steps[moving]
    frame_s = steps.step_s / steps.values.shape[1]
    sensors = len(chain.segments)
    up = active.up.reshape(-1, sensors, 3).swapaxes(0, 1)
    gyr = active.gyr.reshape(-1, sensors, 3).swapaxes(0, 1)
    tilting = gyr - up * np.einsum("sni,sni->sn", gyr, up)[..., None]  # turning about the vertical is no flexion
    own = (
        np.einsum("sni,sni->s", up, up) * frame_s,
        up.sum(axis=1) * frame_s,
        tilting.swapaxes(1, 2) @ tilting * frame_s,
        np.einsum("sni,sn->si", tilting, np.einsum("sni,sni->sn", tilting, tilting)) * frame_s,
    )
    problem, drift = LeverProblem(active, chain), joints.drift_variance(steps, chain, joints.HEADING_DRIFT)
    unlinked = np.zeros(sensors), np.zeros((sensors, 3, 3))
    beliefs = np.zeros((len(steps), sensors), complex)
    for _ in range(ROUNDS):
        levers_m = (earlier + Motion(*own, *unlinked, problem.form(beliefs[moving]))).levers_m(chain)
        seen = joints.heading_from_forces(*joints.joint_forces(steps, chain, levers_m))
        beliefs = Track(sensors).follow(seen * chain.jointed * moving[:, None], drift, len(steps))
    rotations, weights = relative_rotations(steps, chain, beliefs), trust(beliefs)
    linked_s = weights[moving] * steps.step_s
    linked = linked_s.sum(axis=0), np.einsum("ks,ksij->sij", linked_s, rotations[moving])
    return Motion(*own, *linked, problem.form(beliefs[moving])), rotations, weights
