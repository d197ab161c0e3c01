"""How a recorded stream's rows get their times, decided from its first rows."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ss_core.errors import InputError
from ss_core.records.base import Array
from ss_driver.clock.stamps import Unwinder
from ss_driver.samples.streams import Stream, TimeColumn

MIN_RATE_HZ, MAX_RATE_HZ = 5.0, 5000.0
_GUESSED_RATES_HZ = (9.5, 4500.0)  # narrower than the factor 1000 between units, so at most one unit fits
_UNITS = {"seconds": 1.0, "milliseconds": 1e-3, "microseconds": 1e-6, "nanoseconds": 1e-9, "days": 86400.0}
_EVEN = 0.3  # periods: stamps within this of an even clock were merely rounded
_BURSTY = 0.1  # share of increments that are far too short
_JITTER = 4.0  # periods, from the earliest arrival to the latest
_AVERAGED = 50  # rows: the mean of their jitter is a seventh of one row's
_NOTABLE = 0.01  # share of increments that are half a period off, from which the jitter is worth a word
_NOMINAL = 1e-3  # uneven stamps are resampled anyway, so to a round rate where one is this near
_COUNTER_INCREMENTS = (1, 2, 3)  # a column that usually increments by more counts something other than samples
_SHUFFLED = 0.35  # share of increments backwards that no jitter explains
_PAUSE_S = 0.25  # longer than any burst


@dataclass(frozen=True)
class Timebase:
    period_s: float
    column: TimeColumn | None = None  # None: the rows are evenly spaced
    increment: float = 1.0  # the column's usual increment, in its own unit
    start_s: float = 0.0  # of the first row, on the column's clock
    snap_s: float = 0.0  # a stamp this near a tick is moved onto it
    slack_s: float = 0.0  # above 0, stamps are arrival times, late by up to this much
    counter: TimeColumn | None = None  # tells lost rows apart from late ones
    stated: bool = False  # the period is stated, not measured
    remark: str = ""

    @property
    def rate_hz(self) -> float:
        return float(f"{1 / self.period_s:.12g}")


def _usual_increment(raw: Array) -> float:
    increments = np.diff(raw[np.isfinite(raw)])
    forward = increments[increments > 0]
    return float(np.sort(forward)[(len(forward) - 1) // 2]) if len(forward) > np.count_nonzero(increments < 0) else 0.0


def _round_period(period_s: float, error: float) -> float:
    """The period of the simplest rate, or the simplest period, within this relative error."""
    for digits in range(1, 9):
        for simple in (1 / float(f"{1 / period_s:.{digits}g}"), float(f"{period_s:.{digits}g}")):
            if abs(simple / period_s - 1) <= error:
                return simple
    return period_s


def _even_clock(times_s: Array) -> tuple[float, float, float] | None:
    """Period, offset and largest deviation of an even clock that explains these stamps, some rows lost or not."""
    increments = np.diff(times_s)
    short = np.quantile(increments, 0.1, method="lower")
    if short <= 0:
        return None
    period_s = increments[(increments > 0.6 * short) & (increments < 1.6 * short)].mean()
    ticks = np.concatenate([[0], np.cumsum(np.rint(increments / period_s))])
    if np.median(np.diff(ticks)) > 2 or np.minimum(np.diff(ticks), 50).mean() > 3.5:
        return None
    period_s, offset_s = np.polyfit(ticks, times_s, 1)
    scatter_s = np.abs(times_s - offset_s - ticks * period_s).max()
    if not scatter_s <= _EVEN * period_s:
        return None
    period_s = _round_period(period_s, (scatter_s + 1e-6) / (ticks[-1] * period_s))
    residuals = times_s - ticks * period_s
    return period_s, float(residuals.max() + residuals.min()) / 2, float(np.ptp(residuals)) / 2


def _with_unit(column: TimeColumn, increment: float, mean_increment: float) -> tuple[TimeColumn | None, str]:
    """The column with the unit that its increments allow, and a remark if that is not the stated one."""
    if column.scale_s and (
        column.certain or 1 / MAX_RATE_HZ <= mean_increment * column.scale_s * 0.999 <= 1 / MIN_RATE_HZ
    ):
        return column, ""
    for name, scale_s in _UNITS.items() if not column.scale_s or increment >= 1 else ():
        if _GUESSED_RATES_HZ[0] <= 1 / (mean_increment * scale_s) <= _GUESSED_RATES_HZ[1] and increment != 1:
            remark = f"column '{column.name}' is read as {name}; source.units.time sets another unit"
            return replace(column, scale_s=scale_s), "" if scale_s == 1 and not column.scale_s else remark
    return (column if column.scale_s and increment != 1 else None), ""


def _only_jitter(late_s: Array, period_s: float) -> bool:
    """Whether no row was lost: a lost one makes all after it a period later, and jitter averages out."""
    means_s = late_s[: len(late_s) // _AVERAGED * _AVERAGED].reshape(-1, _AVERAGED).mean(axis=1)
    return len(means_s) > 2 and bool(np.ptp(means_s) < 0.6 * period_s)


def _from_stamps(head: Array, column: TimeColumn, counter: TimeColumn | None, rate_hz: float | None) -> Timebase | None:
    raw = head[:, column.index]
    increments = np.diff(raw[np.isfinite(raw)])
    if np.count_nonzero(increments < 0) > max(2, _SHUFFLED * len(increments)):
        raise InputError(f"the rows are not in the order of '{column.name}'", "Sort them by time, the earliest first.")
    if not (increment := _usual_increment(raw)):
        return None
    mean_increment = float(
        increments[
            (increments >= 0) & (increments <= 100 * np.quantile(increments[increments > 0], 0.9, method="lower"))
        ].mean()
    )
    found, remark = _with_unit(
        column, increment, min(mean_increment, increment) if increment > mean_increment / 4 else mean_increment
    )
    if found is None or not found.scale_s:
        return None
    times = Unwinder(increment, 1 / found.scale_s, found.wrap).unwind(raw, head[:, -1], len(raw))
    kept = np.isfinite(times)
    kept[1:] &= ~((head[1:] == head[:-1]) | np.isnan(head[1:])).all(axis=1)  # a row written twice
    if kept.sum() < 2:
        return None
    times_s = (times[kept] - times[kept][0]) * found.scale_s
    increments = np.diff(times_s)
    near = np.abs(increments) < max(_PAUSE_S, 3 * increment * found.scale_s)
    if not near.any() or not (mean_s := float(increments[near].mean())) > 0:
        return None
    base = Timebase(mean_s, found, increment, float(times[kept][0] * found.scale_s), remark=remark)
    bursty = np.mean(increments < 0.25 * mean_s) > _BURSTY
    if not bursty and (even := _even_clock(np.unique(times_s))):
        return replace(base, period_s=even[0], start_s=base.start_s + even[1], snap_s=1.2 * even[2] + 1e-6)
    counts = np.diff(head[kept, counter.index]) if counter else np.ones(len(increments))
    counts[~((counts > 0) & (counts < 1000))] = 1
    if bursty and not (counter or rate_hz) and np.mean(increments == 0) > _BURSTY:
        raise InputError(
            f"the stamps in '{column.name}' repeat in bursts, so the sample rate is not known",
            f"Give it with --rate HZ; the rows average {1 / mean_s:.4g} a second.",
        )
    ticks, elapsed_s = np.cumsum([0, *counts[near]]), np.cumsum([0, *increments[near]])
    period_s = float(np.polyfit(ticks, elapsed_s, 1)[0])
    late_s = elapsed_s - ticks * period_s
    fault = "come in bursts" if bursty else "jitter"
    agrees = not rate_hz or abs(rate_hz * period_s - 1) < _NOMINAL
    if not counter and agrees and near.all() and _only_jitter(late_s, period_s):
        period_s = _round_period(period_s, 0.5 * period_s / elapsed_s[-1])
        harmful = np.mean(np.abs(increments / period_s - 1) > 0.5) > _NOTABLE
        remark = f"the stamps in '{column.name}' {fault}; the samples are spaced evenly at {1 / period_s:.5g} Hz"
        base = replace(base, remark=remark if harmful else base.remark, stated=True)
        return replace(base, period_s=period_s, slack_s=np.ptp(late_s) + 2 * period_s, snap_s=period_s / 2)
    if not bursty:
        # Stamps that only jitter about the count of rows are arrival times. Others are taken at their word.
        jitter = np.ptp(late_s) < _JITTER * period_s
        if not (jitter and (counter or (rate_hz and abs(rate_hz * period_s - 1) < 0.001))):
            short_s = np.quantile(increments[increments > 0], 0.35, method="lower")
            usual_s = float(increments[(increments > 0.4 * short_s) & (increments < 1.75 * short_s)].mean())
            return replace(base, period_s=_round_period(period_s if jitter and not counter else usual_s, _NOMINAL))
    elif rate_hz and elapsed_s[-1] > 2 and not 0.8 < rate_hz * period_s < 1.25:
        raise InputError(f"the rows come at {1 / period_s:.4g} a second, not at {rate_hz:.4g}", "Correct --rate.")
    stated = bool(rate_hz and (elapsed_s[-1] <= 2 or abs(rate_hz * period_s - 1) < 0.02 or (bursty and not counter)))
    period_s = 1 / rate_hz if rate_hz and stated else period_s
    if not period_s > 0:
        return None
    remark = f"the stamps in '{column.name}' {fault}; the samples are spaced evenly at {1 / period_s:.5g} Hz"
    slack_s = 2 * float(np.quantile(np.abs(increments[near]), 0.99)) + 2 * period_s
    return replace(base, period_s=period_s, slack_s=slack_s, counter=counter, stated=stated, remark=remark)


def _best(candidates: Sequence[Callable[[], Timebase | None]]) -> Timebase | None:
    """Of several columns of stamps the first that is even, as a device's own clock is; else the first usable."""
    usable, errors = [], []
    for candidate in candidates:
        try:
            base = candidate()
        except InputError as error:
            errors.append(error)
            continue
        if base and base.column and base.snap_s and not base.slack_s and not base.column.remark:
            return base
        usable += [base] if base else []
    if errors and not usable:
        raise errors[0]
    return min(usable, key=lambda base: bool(base.slack_s or (base.column and base.column.remark)), default=None)


def find_timebase(stream: Stream, head: Array, rate_hz: float | None) -> Timebase:
    """The device's counter at a stated rate, else the first usable stamps, else the stated rate alone."""
    increment = _usual_increment(head[:, stream.counter.index]) if stream.counter else 0
    counter = stream.counter if increment in _COUNTER_INCREMENTS or (increment and stream.counter_first) else None
    base = None
    if not (counter and stream.rate_hz and stream.counter_first):
        found = [partial(_from_stamps, head, column, counter, rate_hz or stream.rate_hz) for column in stream.times]
        base = _best(found)
    if base is None:
        if not (rate := rate_hz or stream.rate_hz):
            names = ", ".join(f"'{column.name}'" for column in stream.times)
            cause = f"there are no usable time stamps in {names}" if names else "it has no time column"
            raise InputError(f"{cause} and no sample rate is stated", "Give the rate with --rate HZ.")
        differs = stream.rate_hz and not math.isclose(rate, stream.rate_hz, rel_tol=1e-3)
        remark = f"read at {rate:g} Hz as asked, though it states {stream.rate_hz:g} Hz" if differs else ""
        if not counter and any(np.isfinite(head[:, column.index]).any() for column in stream.times):
            remark = f"its time stamps are unusable, so the rows are spaced evenly at {rate:g} Hz"
        base = Timebase(1 / rate, stated=True, remark=remark)
        if counter:
            counts = Unwinder(1, rate, counter.wrap).unwind(head[:, counter.index], head[:, -1], len(head))
            first = next(iter(counts[np.isfinite(counts)]), 0.0)
            base = replace(base, column=replace(counter, scale_s=1 / rate), start_s=first / rate)
    slowest_hz = MIN_RATE_HZ if stream.is_inertial else 0.1
    if not slowest_hz * 0.999 <= base.rate_hz <= MAX_RATE_HZ * 1.001:
        cause = f"its times give a rate of {base.rate_hz:.6g} Hz, outside {MIN_RATE_HZ:g} to {MAX_RATE_HZ:g} Hz"
        raise InputError(cause, "Set source.units.time in the config to the unit of its time column.")
    return base
