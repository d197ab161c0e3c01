"""A finished session's course on an even grid: what the sensors gave, less what the labels rule out."""

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from ss_core.records.activity import NO_GAIT, UNKNOWN, Activity
from ss_core.records.base import Array
from ss_core.records.travel import Travel

GRID_HZ = 10.0
# By which each method's distance lags the body: the smoothing of the path, and for thighs that of their swing.
LAG_S = {"feet": 0.2, "shanks": 0.2, "thighs": 0.65}
SPEED_S = 0.3  # σ of the smoothing: a body slows and speeds up within every step
LONG_UNKNOWN_S = 3.0  # a shorter doubt about the label is no gym machine


class Course(NamedTuple):
    time_s: Array
    known: Any  # bool: whether the speed is measured
    distance_m: Array
    speed_mps: Array  # NaN where unknown
    correction_m: Any  # complex: what to add to the sensors' position
    position_m: Any  # complex, corrected
    seconds: dict[str, float]  # for which each method served


def smoothed(values: Any, sigma: float, weights: Any = None) -> Any:
    """A Gaussian mean over `sigma` rows, of those that have a weight; NaN where none is near."""
    reach = int(np.ceil(3 * sigma))
    kernel = np.exp(-0.5 * (np.arange(-reach, reach + 1) / sigma) ** 2)
    weights = np.ones(len(values)) if weights is None else weights
    sums, total = (
        np.convolve(each, kernel)[reach:-reach] for each in (np.where(weights > 0, values * weights, 0), weights)
    )
    return sums / np.where(total > 0, total, np.nan)


def course_of(travels: Iterable[Travel], labels: Iterable[Activity]) -> Course | None:
    parts, seconds = [], dict[str, float]()
    for travel in travels:
        every = max(1, round(travel.rate_hz / GRID_HZ))
        rows = np.arange(-travel.first % every, len(travel), every)
        parts.append(
            np.column_stack(
                [(travel.first + rows) / travel.rate_hz, travel.distance_m[rows], travel.position_m[rows, :2]]
            )
        )
        if travel.method:
            seconds[travel.method] = (
                seconds.get(travel.method, 0.0) + np.isfinite(travel.heading).sum() / travel.rate_hz
            )
    if not parts or len(table := np.vstack(parts)) < 2:
        return None
    times_s, known = table[:, 0], np.isfinite(table[:, 2])
    method = max(seconds, key=seconds.__getitem__, default="feet")
    still = _ruled_out(times_s, labels, method)
    steps_m = np.diff(np.interp(times_s + LAG_S[method], times_s, table[:, 1]), prepend=0.0) * ~still
    held = np.maximum.accumulate(np.arange(len(known)) * known)
    position_m = np.nan_to_num(table[held, 2] + 1j * table[held, 3])
    correction_m = -np.cumsum(np.diff(position_m, prepend=position_m[0]) * still)
    grid_s = float(np.median(np.diff(times_s)))
    known |= still & bool(seconds)
    speed_mps = np.where(known, np.maximum(smoothed(steps_m / grid_s, SPEED_S / grid_s, known * 1.0), 0), np.nan)
    distance_m = np.maximum.accumulate(np.cumsum(steps_m))
    return Course(times_s, known, distance_m, speed_mps, correction_m, position_m + correction_m, seconds)


def _ruled_out(times_s: Array, labels: Iterable[Activity], method: str) -> Any:
    """Pedals and gym machines move the legs, and a jump the thighs, without covering ground."""
    spans: list[list[Any]] = []
    for each in labels:
        if spans and spans[-1][0] == each.label:
            spans[-1][2] = each.end_s
        else:
            spans.append([each.label, each.start_s, each.end_s])
    still = np.zeros(len(times_s), bool)
    for label, start_s, end_s in spans:
        doubt = label == UNKNOWN and end_s - start_s < LONG_UNKNOWN_S
        if (label in NO_GAIT and not doubt) or (label in ("jump", "stand") and method == "thighs"):
            still[slice(*np.searchsorted(times_s, (start_s, end_s)))] = True
    return still
