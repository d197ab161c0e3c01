"""Six small networks that read one window of gait. tools/fit_assignment.py trains them."""

import json
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ss_calib.assignment import features
from ss_calib.assignment.features import MIRRORED, TURNED
from ss_calib.assignment.strides import Stride
from ss_core.records.base import Array
from ss_core.settings import check_version

FORMAT_VERSION = 1
WEIGHTS = Path(__file__).parents[1] / "data" / "assignment.json"

KINDS = ("thigh", "shank", "foot", "body", "other")  # other: an arm, or a leg that is not walking or running
LIMBS, BODY = 3, 3  # the first three kinds are parts of a leg
MAX_ODDS = 6.0  # no window is surer than this log-odds

Layers = list[Array]  # weights and biases of a hidden and an output layer


class Networks(NamedTuple):
    kind: Layers  # each part of a leg facing forwards, then each facing backwards, then the body and other
    body_faces: Layers  # log-odds that x points forwards
    body_is_trunk: Layers
    same_leg: Layers
    left_by_limb: Layers
    left_by_body: Layers


class Reading(NamedTuple):
    """What one window says. All but `kinds` are log-odds, supposing that the sensors are of the kinds concerned."""

    kinds: Array  # (S, KINDS) probabilities
    trunk: Array  # (S,) rather than pelvis
    same_leg: Array  # (S, S)
    left_by_limb: Array  # (S,)
    left_by_body: Array  # (S,) from all sensors on the body together


@cache
def shipped() -> Networks:
    stored = json.loads(WEIGHTS.read_text(encoding="utf-8"))
    check_version(stored, FORMAT_VERSION, WEIGHTS)
    return Networks(*([np.array(layer) for layer in stored[name]] for name in Networks._fields))


def read(networks: Networks, stride: Stride) -> Reading:
    """Every network sees the mirror image and both ways of facing too, so no mounting and no side is favoured."""
    stride_hz = np.array(stride.stride_hz)
    # Axes: mirrored or not, turned or not, sensor.
    variants = np.array([[np.ones(6), TURNED], [MIRRORED, MIRRORED * TURNED]])[:, :, None, None]
    limbs, bodies = variants * stride.as_limb, variants * stride.as_body
    as_limb, as_body = features.limb(limbs, stride_hz), features.body(bodies, stride_hz)

    scores = run(networks.kind, as_limb).mean(axis=0)
    scores = (scores[0] + scores[1][:, [3, 4, 5, 0, 1, 2, 6, 7]]) / 2
    chances = np.exp(scores - scores.max(axis=1, keepdims=True)) + 1e-12
    chances /= chances.sum(axis=1, keepdims=True)
    ways = chances[:, : 2 * LIMBS].reshape(-1, 2, LIMBS)
    kinds = np.column_stack([ways.sum(axis=1), chances[:, 2 * LIMBS :]])
    kinds[~stride.in_step] = np.eye(len(KINDS))[-1]
    limb_ways = ways.sum(axis=2).T / ways.sum(axis=(1, 2))
    faces = run(networks.body_faces, as_body)[..., 0].mean(axis=0)
    body_ways = chance((faces - faces[::-1]) / 2)

    by_limb = _odd(run(networks.left_by_limb, as_limb))
    first, second = np.broadcast_arrays(bodies[:, :, :, None, None], limbs[:, None, None])
    pairs = features.body_and_limb(first, second, stride_hz)
    by_body = np.einsum("ab,cs,abcs->bs", body_ways, limb_ways, _odd(run(networks.left_by_body, pairs)))
    first, second = np.broadcast_arrays(limbs[0, :, :, None, None], limbs[0])
    pairs = features.two_limbs(first, second, stride_hz)
    same_leg = np.einsum("ab,cs,abcs->bs", limb_ways, limb_ways, chance(run(networks.same_leg, pairs)[..., 0]))
    return Reading(
        kinds,
        np.sum(body_ways * run(networks.body_is_trunk, as_body)[..., 0].mean(axis=0), axis=0),
        _odds((same_leg + same_leg.T) / 2),
        _odds(np.sum(limb_ways * by_limb, axis=0)),
        kinds[:, BODY] @ _odds(by_body) / max(1.0, kinds[:, BODY].sum()),
    )


def chance(odds: Array | float) -> Array:
    """The probability that belongs to log-odds."""
    return np.asarray(0.5 + 0.5 * np.tanh(np.asarray(odds) / 2))


def _odds(probability: Array) -> Array:
    limit = np.tanh(MAX_ODDS / 2)
    return np.asarray(2 * np.arctanh(np.clip(2 * probability - 1, -limit, limit)))


def _odd(scores: Array) -> Array:
    """The chance of "left", which the mirror image must contradict."""
    return chance((scores[0, ..., 0] - scores[1, ..., 0]) / 2)


def run(layers: Layers, rows: Array) -> Array:
    hidden = np.maximum(rows.reshape(-1, rows.shape[-1]) @ layers[0] + layers[1], 0)
    return np.asarray((hidden @ layers[2] + layers[3]).reshape(*rows.shape[:-1], -1))
