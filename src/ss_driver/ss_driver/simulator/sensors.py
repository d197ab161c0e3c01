"""What an IMU reads when it is worn on a moving body."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ss_core.anatomy.body import GRAVITY, SEGMENTS
from ss_core.geometry import rotations
from ss_core.records.base import Array
from ss_driver.simulator.motion import Impact, Motion, Z, continuous

FINE_RATE_HZ = 500.0  # impacts are drawn at least this finely, then filtered down as a device would
EARTH_FIELD_UT = np.array([0.0, 19.0, -45.0])  # east, north, up, as in central Europe

# A consumer MEMS unit. Densities are per √Hz; biases are the spread between units.
ACC_NOISE, GYR_NOISE, MAG_NOISE_UT = 0.002, math.radians(0.01), 0.4
ACC_BIAS, GYR_BIAS = 0.03, math.radians(0.25)

WOBBLE_HZ, WOBBLE_DAMPING = 14.0, 0.35  # the resonance of the flesh under a strap


class _Site(NamedTuple):
    offset_m: tuple[float, float, float]  # from the segment's origin, on the left side
    wobble: float  # rad of tilt for each m/s² of the bone's acceleration
    ground: float  # share of the shank's peak that a foot strike brings here
    ball: float
    delay_s: float  # the time that a shock takes to arrive


_SITES = {
    "pelvis": _Site((-0.12, 0.0, 0.08), 0.0005, 0.25, 0.03, 0.02),
    "trunk": _Site((-0.10, 0.0, 0.35), 0.0004, 0.12, 0.01, 0.03),
    "thigh": _Site((0.01, 0.08, -0.22), 0.0008, 0.6, 0.25, 0.01),
    "shank": _Site((0.04, 0.02, -0.22), 0.0003, 1.0, 1.0, 0.004),
    "foot": _Site((0.07, 0.0, -0.02), 0.0001, 1.5, 2.0, 0.0),
}


class _Shock(NamedTuple):
    ring_hz: float
    rise_s: float
    decay_s: float
    direction: tuple[float, float, float]  # of the first peak, in a left segment's frame
    spin: tuple[float, float, float]  # rad/s for each m/s² of the peak


_SHOCKS = {
    "ground": _Shock(20.0, 0.010, 0.025, (-0.45, 0.15, 0.88), (0.008, 0.012, 0.018)),
    "ball": _Shock(55.0, 0.002, 0.018, (-0.85, 0.3, -0.43), (0.012, 0.025, 0.025)),
}
_SHOCK_S = 0.3  # by then every shock has died away


def random_rotations(count: int, rng: np.random.Generator) -> Array:
    """Uniform over all orientations."""
    q = rng.normal(size=(count, 4))
    return q / np.linalg.norm(q, axis=1, keepdims=True)


def sense(
    motion: Motion,
    segment: str,
    q_segment_sensor: Array,
    rate_hz: float,
    count: int,
    impacts: Sequence[Impact] = (),
    wobble: float = 0.0,
) -> tuple[Array, Array, Array]:
    """`count` samples of one flawless sensor: acc (m/s²), gyr (rad/s) and q_world_sensor."""
    from scipy.interpolate import make_interp_spline
    from scipy.signal import resample_poly

    kind, _, side = segment.partition("_")
    site, index = _SITES[kind], SEGMENTS.index(segment)
    factor = math.ceil(FINE_RATE_HZ / rate_hz)
    fine_hz = rate_hz * factor
    times_s = np.minimum(np.arange(count * factor) / fine_hz, motion.times_s[-1])

    q_bone = continuous(motion.q_world_segment[:, index])
    position = motion.origins[:, index] + rotations.rotate(q_bone, _mirror(side) * site.offset_m)
    turning = make_interp_spline(motion.times_s, q_bone, k=5)
    q = turning(times_s)
    q /= np.linalg.norm(q, axis=1, keepdims=True)
    gyr = 2 * rotations.multiply(rotations.inverse(q), turning(times_s, 1))[:, 1:]
    force = make_interp_spline(motion.times_s, position, k=5)(times_s, 2) + GRAVITY * Z
    acc = rotations.rotate(rotations.inverse(q), force)

    # The skin moves against the bone by a small shift and tilt. Both signals see the same movement.
    shift, tilt = _shocks(impacts, site, side, fine_hz, len(acc))
    if wobble:
        tilt += wobble * site.wobble * np.cross(Z, _resonance(acc, fine_hz))
    acc += np.gradient(np.gradient(shift, axis=0), axis=0) * fine_hz**2
    q_skin = np.column_stack([np.ones(len(tilt)), tilt / 2])
    q_skin /= np.linalg.norm(q_skin, axis=1, keepdims=True)
    q_bone_sensor = rotations.multiply(q_skin, q_segment_sensor)
    gyr += 2 * rotations.multiply(np.gradient(q_skin, axis=0) * fine_hz, rotations.inverse(q_skin))[:, 1:]
    acc, gyr = (rotations.rotate(rotations.inverse(q_bone_sensor), signal) for signal in (acc, gyr))
    if factor > 1:
        acc, gyr = (resample_poly(signal, 1, factor, axis=0, padtype="line") for signal in (acc, gyr))
    return acc, gyr, rotations.multiply(q[::factor], q_bone_sensor[::factor])


def _mirror(side: str) -> Array:
    return np.array([1.0, -1.0 if side == "r" else 1.0, 1.0])


def _resonance(acc: Array, rate_hz: float) -> Array:
    """The band of `acc` that sets the flesh ringing."""
    from scipy.signal import iirpeak, lfilter

    return np.asarray(lfilter(*iirpeak(WOBBLE_HZ, 0.5 / WOBBLE_DAMPING, fs=rate_hz), acc - acc[0], axis=0))


def _shocks(impacts: Sequence[Impact], site: _Site, side: str, rate_hz: float, count: int) -> tuple[Array, Array]:
    """The shift (m) and tilt (rad) that impacts cause. Each rings out, so it leaves no velocity behind."""
    shift, tilt = np.zeros((2, count, 3))
    times_s = np.arange(round(_SHOCK_S * rate_hz)) / rate_hz
    for impact in impacts:
        first = round((impact.time_s + site.delay_s) * rate_hz)
        if side not in ("", impact.side) or not 0 <= first < count:
            continue
        shock = _SHOCKS[impact.kind]
        envelope = np.expm1(-times_s / shock.rise_s) ** 2 * np.exp(-times_s / shock.decay_s)
        wave = envelope * -np.sin(2 * np.pi * shock.ring_hz * times_s)
        speed = np.gradient(wave) * rate_hz
        peak = impact.peak * getattr(site, impact.kind)
        rows = wave[: count - first, None]
        mirror = _mirror(impact.side)
        shift[first : first + len(rows)] += (
            rows * peak / np.max(np.gradient(speed) * rate_hz) * mirror * shock.direction
        )
        tilt[first : first + len(rows)] += rows * peak / np.abs(speed).max() * mirror * mirror[1] * shock.spin
    return shift, tilt


class SensorErrors:
    """White noise and a constant bias for each axis of `count` sensors."""

    def __init__(self, count: int, rate_hz: float, scale: float, rng: np.random.Generator) -> None:
        self.acc_bias, self.gyr_bias = (scale * bias * rng.normal(size=(count, 3)) for bias in (ACC_BIAS, GYR_BIAS))
        band = math.sqrt(rate_hz / 2)
        self._spreads = scale * ACC_NOISE * band, scale * GYR_NOISE * band, scale * MAG_NOISE_UT

    def added_to(self, acc: Array, gyr: Array, mag: Array, rng: np.random.Generator) -> list[Array]:
        biases = self.acc_bias, self.gyr_bias, np.zeros(3)
        return [
            signal + bias + spread * rng.standard_normal(signal.shape, np.float32)
            for signal, bias, spread in zip((acc, gyr, mag), biases, self._spreads, strict=True)
        ]
