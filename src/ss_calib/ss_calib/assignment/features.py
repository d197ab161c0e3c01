"""What the networks are shown of a stride. Phasors have any leading shape, then (harmonics, channels).

Phases count from a movement of the body itself, so that it does not matter where in the stride a window starts.
"""

import numpy as np

from ss_calib.assignment.strides import AX, AY, AZ, GX, GY, GZ, ORDERS, Phasors
from ss_core.records.base import Array

LEVER_M = 0.3  # turns a limb's swing into a typical acceleration
TINY = 1e-6

# What happens to the channels when a sensor's frame makes a half turn about the vertical, and in a mirror.
TURNED, MIRRORED = np.array([-1, -1, 1, -1, -1, 1]), np.array([-1, 1, -1, 1, -1, 1])

_BODY_SCALE = np.array([0.3, 0.3, 0.3, 1.0, 1.0, 1.0])  # rad/s and m/s² of a pelvis in walking
_SIDEWAYS = [GX, GZ, AY]


def limb(phasors: Phasors, stride_hz: Array) -> Array:
    """A sensor's whole stride, relative to its own swing."""
    swing = np.abs(phasors[..., :1, GY, None]) + TINY
    scale = np.where(np.arange(6) < AX, 1, 2 * np.pi * stride_hz[..., None, None] * LEVER_M) * swing
    return _row(3 * _in_phase(phasors, phasors[..., 0, GY]) / scale, np.log(swing[..., 0, 0] + 0.1), np.log(stride_hz))


def body(phasors: Phasors, stride_hz: Array) -> Array:
    """How a pelvis or trunk moves, relative to its bounce. Sideways movements have no phase of their own here."""
    scaled = phasors / _BODY_SCALE
    steps = _in_phase(scaled[..., 1::2, [GY, AX, AZ]], scaled[..., 1, AZ])
    sway = scaled[..., ::2, _SIDEWAYS]
    products = sway * np.roll(sway, 1, axis=-1).conj()
    shapes = np.concatenate([steps, products / np.sqrt(np.abs(products) + TINY), np.abs(sway)], axis=-2)
    return _row(shapes, np.log(stride_hz))


def body_and_limb(of_body: Phasors, of_limb: Phasors, stride_hz: Array) -> Array:
    """How a pelvis or trunk sways, rolls and twists in the course of one limb's swing."""
    timed = _in_phase(of_body / _BODY_SCALE, of_limb[..., 0, GY])
    shapes = [timed[..., ::2, _SIDEWAYS].reshape(*timed.shape[:-2], -1), timed[..., 1, AZ, None], _swing(of_limb)]
    return _row(
        np.concatenate(shapes, axis=-1)[..., None], np.log(np.abs(of_limb[..., 0, GY]) + 0.1), np.log(stride_hz)
    )


def two_limbs(first: Phasors, second: Phasors, stride_hz: Array) -> Array:
    """How one limb's swing is timed against another's."""
    ratio = (first[..., :1, GY] + TINY) / (second[..., :1, GY] + TINY)
    shapes = np.concatenate([3 * ratio / np.abs(ratio), _swing(first), _swing(second)], axis=-1)
    return _row(shapes[..., None], np.log(np.abs(ratio[..., 0])), np.log(stride_hz))


def _swing(phasors: Phasors) -> Phasors:
    """The shape of a limb's swing, which tells thigh from shank and forwards from backwards."""
    first = phasors[..., 0, GY]
    return np.asarray(3 * _in_phase(phasors[..., GY, None], first)[..., 1:3, 0] / (np.abs(first[..., None]) + TINY))


def _in_phase(phasors: Phasors, reference: Phasors) -> Phasors:
    """Consecutive harmonics of `reference`, shifted in time so that it peaks at 0."""
    return np.asarray(phasors * np.exp(-1j * np.angle(reference)[..., None, None] * ORDERS[: phasors.shape[-2], None]))


def _row(shapes: Phasors, *others: Array) -> Array:
    flat = shapes.reshape(*shapes.shape[:-2], -1)
    flat = flat / np.sqrt(1 + np.abs(flat))  # so that no violent sensor outweighs the rest
    extra = np.stack([np.broadcast_to(other, flat.shape[:-1]) for other in others], axis=-1)
    return np.concatenate([flat.real, flat.imag, extra], axis=-1)
