"""The load's parts of summary.json."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ss_core.anatomy.body import SIDES
from ss_core.records.activity import Event
from ss_core.records.load import INTERVALS_PER_S, LOADS, MUSCLES
from ss_load.loads.totals import MINUTE_INTERVALS
from ss_load.muscles.fatigue import CONFIDENCE
from ss_load.settings import LoadSettings
from ss_load.summary.table import Table, interval_numbers, middles_s

TURN_MEASURES = ("angle_deg", "duration_s", "peak_rate_deg_s", "braking_mps2", "acceleration_mps2")
MIN_TURNS = 3  # to each side, for a comparison


def load_totals(table: Table, duration_s: float) -> dict[str, dict[str, float | None]]:
    result = {}
    for index, name in enumerate(LOADS):
        interval, covered_s = table["step"][:, index], float(table["covered_s"][:, index].sum())
        totals: dict[str, float | None] = dict.fromkeys(
            ["total", "per_minute", "hardest_minute", "hardest_minute_start_s"]
        )
        if covered_s:
            totals |= {"total": float(interval.sum()), "per_minute": 60 * float(interval.sum()) / covered_s}
            cumulative = np.concatenate([[0], np.cumsum(np.bincount(interval_numbers(table), interval))])
            if len(minutes := cumulative[MINUTE_INTERVALS:] - cumulative[:-MINUTE_INTERVALS]):
                totals |= {
                    "hardest_minute": float(minutes.max()),
                    "hardest_minute_start_s": int(minutes.argmax()) / INTERVALS_PER_S,
                }
        result[name] = totals | {"coverage": share(covered_s, duration_s)}
    return result


def hamstring_totals(table: Table, duration_s: float, settings: LoadSettings) -> dict[str, Any]:
    result: dict[str, Any] = {"model": settings.hamstring_model, "thresholds_pct": settings.strain_thresholds_pct}
    above_s = table["above_s"].sum(axis=0).reshape(-1, 6)
    for leg, side in enumerate(SIDES):
        if not (covered_s := table["strain_covered_s"][:, leg].sum()):
            result[side] = None
            continue
        result[side] = {
            "coverage": share(covered_s, duration_s),
            "extrapolated_s": table["extrapolated_s"][:, leg].sum(),
        }
        for column, muscle in enumerate(MUSCLES, 3 * leg):
            peak = np.nanargmax(table["strain"][:, column])
            times_s = zip(settings.strain_thresholds_pct, above_s[:, column], strict=True)
            result[side][muscle] = {
                "peak_strain_pct": table["strain"][peak, column],
                "peak_time_s": middles_s(table[peak : peak + 1])[0],
                "peak_rate_per_s": np.fmax.reduce(table["strain_rate"][:, column]),
                "above_s": {f"{threshold:g}": seconds for threshold, seconds in times_s},
            }
    return result


def turn_totals(turns: Sequence[Event]) -> dict[str, Any]:
    """Means to each side, and their difference with Welch's interval."""
    result: dict[str, Any] = {side: {"count": sum(turn.side == side for turn in turns)} for side in SIDES}
    differences = {}
    for name in TURN_MEASURES:
        sizes = [[abs(t.measures[name]) for t in turns if t.side == side and name in t.measures] for side in SIDES]
        for side, values in zip(SIDES, sizes, strict=True):
            result[side][name] = np.mean(values) if values else None
        if min(map(len, sizes)) >= MIN_TURNS:
            differences[name] = _difference(*sizes)
    return result | {"left_minus_right": differences}


def _difference(left: list[float], right: list[float]) -> dict[str, float]:
    from scipy.special import stdtrit  # scipy.stats takes longer to import than a trial to analyze

    mean = float(np.mean(left) - np.mean(right))
    if min(np.ptp(left), np.ptp(right)) < 1e-9:  # as when nobody brakes: no spread to judge the difference by
        return {"mean": mean, "low": np.nan, "high": np.nan}
    squares, counts = np.array([[np.var(side, ddof=1) / len(side), len(side)] for side in (left, right)]).T
    freedom = squares.sum() ** 2 / (squares**2 / (counts - 1)).sum()  # Welch and Satterthwaite
    margin = float(stdtrit(freedom, (1 + CONFIDENCE) / 2) * np.sqrt(squares.sum()))
    return {"mean": mean, "low": mean - margin, "high": mean + margin}


def share(covered_s: float, duration_s: float) -> float:
    return min(round(covered_s / duration_s, 6), 1.0) if duration_s else 0.0
