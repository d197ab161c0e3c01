"""The features of the three published methods. Unlike the default's, those in sensor axes depend on the mounting.

Liu 2023: the mean hip kinematics of 1 s. Ahmadi et al. 2015: wavelet energies of 3 s of acceleration.
Mascher 2020: a first stage that finds ball contact, then one classifier for gait and one for pass or shot.
"""

import warnings

import numpy as np

from ss_core.records.base import Array
from ss_har.signals.bins import ACC, HIP, PEAK_SPEED, Indices
from ss_har.signals.views import View

LIU_HALF, AHMADI_HALF, MASCHER_HALF = 50, 150, 128  # half a window, in bins


def _windows(bins: Array, centres: Indices, sensors: tuple[int, ...], channels: slice, half: int) -> Array:
    """(centres, sensors, channels, time). A missing sample takes the window's mean."""
    windows = np.moveaxis(bins[:, list(sensors), channels][centres[:, None] + np.arange(-half, half)], 1, -1)
    seen = np.isfinite(windows)
    mean = np.where(seen, windows, 0).sum(-1, keepdims=True) / np.maximum(seen.sum(-1, keepdims=True), 1)
    return np.where(seen, windows, mean)


def _bands(signal: Array, wavelet: str, level: int) -> list[Array]:
    """The approximation, then the details from coarsest to finest."""
    import pywt

    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)  # Mascher's long wavelets reach past the window's ends
        return list(pywt.wavedec(signal, wavelet, level=level))


def _row(*parts: Array) -> Array:
    return np.hstack([part.reshape(len(part), -1) for part in parts])


def _rms(values: Array) -> Array:
    return np.sqrt(np.mean(values**2, -1))


def _acceleration(bins: Array, centres: Indices, sensors: tuple[int, ...]) -> tuple[Array, Array]:
    """Mascher's window, and its part across the shank, whose long axis is taken from the mean acceleration."""
    acc = _windows(bins, centres, sensors, slice(ACC, ACC + 3), MASCHER_HALF)
    up = acc.mean(-1, keepdims=True)
    up /= np.linalg.norm(up, axis=2, keepdims=True) + 1e-9
    return acc, acc - up * (acc * up).sum(2, keepdims=True)


def transverse_acceleration(bins: Array, centre: int, sensors: tuple[int, ...]) -> Array:
    """(sensors, time) around `centre`. Mascher's kicking leg is the one with the higher peak."""
    return np.linalg.norm(_acceleration(bins, np.array([centre]), sensors)[1][0], axis=1)


def liu(bins: Array, centres: Indices, view: View, sensors: tuple[int, ...]) -> Array:
    return _row(_windows(bins, centres, sensors, slice(HIP, PEAK_SPEED), LIU_HALF).mean(-1))


def ahmadi(bins: Array, centres: Indices, view: View, sensors: tuple[int, ...]) -> Array:
    bands = _bands(_windows(bins, centres, sensors, slice(ACC, ACC + 3), AHMADI_HALF), "db4", 5)
    energy = np.stack([np.sum(band**2, -1) for band in bands], -1)
    variance = np.stack([band.var(-1) for band in bands], -1)
    return _row(*(values / (values.sum(-1, keepdims=True) + 1e-9) for values in (energy, variance)))


def mascher_ball(bins: Array, centres: Indices, view: View, sensors: tuple[int, ...]) -> Array:
    """From left minus right, in which a kick's peak remains."""
    acc, across = (legs[:, 0] - legs[:, 1:].sum(1) for legs in _acceleration(bins, centres, sensors))
    edge = MASCHER_HALF // 5  # a tenth of the window: a stop at its edge is no kick
    peaks = np.sort(np.linalg.norm(acc, axis=1)[:, edge:-edge])[:, -2:]
    coarse, *details, _ = _bands(acc, "rbio3.1", 6)
    sizes = [size for band in (coarse, *details) for size in (np.abs(band).max(-1), _rms(band))]
    return _row(peaks, np.abs(across).sum(1).mean(-1), np.abs(coarse).mean(-1), *sizes)


def mascher_gait(bins: Array, centres: Indices, view: View, sensors: tuple[int, ...]) -> Array:
    acc, _ = _acceleration(bins, centres, sensors)
    low, high = np.percentile(acc, [25, 75], axis=-1)
    coarse = _bands(acc, "db2", 6)[:3]  # 256 samples hold no level 7: the approximation covers its band
    return _row(acc.max(-1), acc.mean(-1), high - low, np.abs(acc).sum(2).mean(-1), *map(_rms, coarse))


def mascher_kind(bins: Array, centres: Indices, view: View, sensors: tuple[int, ...]) -> Array:
    total, across = (np.linalg.norm(part, axis=2) for part in _acceleration(bins, centres, sensors))
    rows, leg = np.arange(len(centres)), across.max(-1).argmax(1)
    kicking, support = total[rows, leg], total[rows, -1 - leg]
    a, b = (values - values.mean(-1, keepdims=True) for values in (kicking, support))
    correlation = (a * b).mean(-1) / (_rms(a) * _rms(b) + 1e-9)
    bands = [band for leg in (kicking, support) for band in (*_bands(leg, "rbio3.1", 6), *_bands(leg, "dmey", 3))]
    return _row(np.sort(across[rows, leg])[:, -2:], correlation, *(np.abs(band).max(-1) for band in bands))
