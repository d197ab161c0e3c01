"""Cutting the stream into overlapping windows at a low rate."""

import math

import numpy as np

from ss_calib.assignment.strides import RATE_HZ, WINDOW
from ss_core.records.base import Array
from ss_core.records.blocks import ImuBlock

HOP = 16  # bins between windows


class Windows:
    """Bins are means over equal stretches of time from the first sample, so blocks may be of any size."""

    def __init__(self, rate_hz: float) -> None:
        self._per_bin = rate_hz / RATE_HZ
        self._origin: int | None = None
        self._held: list[tuple[Array, Array]] = []
        self._held_from = 0  # samples count from the origin
        self._made = 0  # bins
        self._bins: Array | None = None

    def push(self, imu: ImuBlock) -> list[tuple[int, Array]]:
        """Each window that this block completes: the sample after it, and (WINDOW, S, gyr and acc), NaN in gaps."""
        if self._origin is None:
            self._origin = imu.first
        self._held.append((imu.gyr, imu.acc))
        windows = []
        samples = None
        while (end := math.ceil((self._made + HOP) * self._per_bin)) <= imu.end - self._origin:
            if samples is None:
                samples = np.concatenate([np.concatenate(parts) for parts in zip(*self._held, strict=True)], axis=2)
            edges = (self._made + np.arange(HOP + 1)) * self._per_bin - self._held_from
            bins = _means(samples[: end - self._held_from], edges)
            self._bins = bins if self._bins is None else np.concatenate([self._bins[HOP - WINDOW :], bins])
            samples, self._held_from = samples[int(edges[-1]) :], self._held_from + int(edges[-1])
            self._made += HOP
            if len(self._bins) == WINDOW:
                windows.append((self._origin + end, self._bins))
        if samples is not None:
            self._held = [(samples[..., :3].copy(), samples[..., 3:].copy())]
        return windows


def _means(samples: Array, edges: Array) -> Array:
    """The mean between edges that may fall within a sample."""
    starts = np.arange(len(samples))
    shares = np.clip(edges[1:, None] - starts, 0, 1) - np.clip(edges[:-1, None] - starts, 0, 1)
    return np.tensordot(shares / (edges[1] - edges[0]), samples, 1)
