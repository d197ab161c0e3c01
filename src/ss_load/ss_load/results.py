"""The load's result files. Totals are summed from the intervals, so they survive a restarted node."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ss_core.anatomy.body import SIDES
from ss_core.records.activity import Activity, Event
from ss_core.records.base import Array
from ss_core.records.load import INTERVALS_PER_S, LOADS, Load, Peak, Position
from ss_core.records.periods import Period
from ss_core.results import Session, write_table
from ss_load.gnss.session import Located, placed, session_track
from ss_load.muscles.fatigue import TRENDS, counts_in_trend, trend
from ss_load.muscles.peaks import PEAK_NAMES
from ss_load.settings import LoadSettings
from ss_load.summary import reasons
from ss_load.summary.table import (
    LEG_MUSCLES,
    PEAK_COLUMNS,
    Table,
    by_activity,
    interval_numbers,
    labels_at,
    middles_s,
    table_of,
)
from ss_load.summary.totals import TURN_MEASURES, hamstring_totals, load_totals, share, turn_totals
from ss_load.turns.khan import khan_signal, with_khan

POSITION_DECIMALS = 7  # of a degree: a centimetre
NOTABLY_OUTSIDE_S = 0.2  # less time outside the muscle model's range is a few samples at its very edge
LOW_RATE_HZ = 45.0  # slower sensors miss so much of a foot strike that PlayerLoad is worth a note
LOW_COVERAGE = 0.9  # a total that covers less of the session is worth a note


def write_results(session: Session) -> dict[str, Any]:
    settings = session.athlete.settings("load", LoadSettings)
    table = table_of(session.records(Load), settings.strain_thresholds_pct)
    labels = list(session.records(Activity))
    _write_loads(session, table)
    activities = by_activity(table, labels, settings.strain_thresholds_pct)
    rows = ({"activity": name} | totals for name, totals in activities.items())
    write_table(session.folder / "load_activities.csv", ["activity", "duration_s", *LOADS, *PEAK_COLUMNS], rows)
    sprints = _write_peaks(session, settings)
    turns, located = _write_turns(session, settings, table, labels)

    loads = load_totals(table, session.duration_s)
    heading_s = np.isfinite(table["heading"]).sum() / INTERVALS_PER_S
    summary = {
        "player_load": loads["player_load"]["total"],
        **{name: {side: loads[f"{name}_{side}"]["total"] for side in SIDES} for name in ("hip_load", "knee_load")},
        "load": loads,
        "hamstrings": hamstring_totals(table, session.duration_s, settings),
        "turns": {"coverage": share(heading_s, session.duration_s)} | turn_totals(turns) if heading_s else None,
        "fatigue": {name: {side: trend(sprints, side, name, settings) for side in SIDES} for name in TRENDS},
        "gnss": located.summary,
        "counts": {"turn": len(turns) if heading_s else None},
    }
    absent = _absent(session, settings, summary, sprints) | ({"gnss": located.absent} if located.absent else {})
    for warning in located.warnings:
        session.warn(warning)
    for note in _limits(summary, absent, session.rate_hz):
        session.note(note)
    return summary | {"load_absent": absent}


def period_totals(session: Session, periods: Sequence[Period]) -> list[dict[str, float | None]]:
    """An interval belongs to the periods that hold its middle."""
    table = table_of(session.records(Load), session.athlete.settings("load", LoadSettings).strain_thresholds_pct)
    rows = []
    for period in periods:
        part = table[period.holds(middles_s(table))]
        loads = load_totals(part, period.end_s - period.start_s)
        row = {name: totals["total"] for name, totals in loads.items()}
        row |= {f"player_load_{key}": loads["player_load"][key] for key in ("per_minute", "coverage")}
        peaks = np.fmax.reduce(part["strain"], initial=np.nan).tolist()
        rows.append(row | dict(zip(PEAK_COLUMNS, peaks, strict=False)))
    return rows


def final_events(session: Session, found: Iterable[Event]) -> list[Event]:
    """Every event: kicks and jumps with their hamstring peaks, turns with what only the whole session tells."""
    settings = session.athlete.settings("load", LoadSettings)
    peaks: dict[tuple[str, float], dict[str, float]] = defaultdict(dict)
    for peak in session.records(Peak):
        if peak.kind != "stride":
            known = (name for name in PEAK_NAMES if name in peak.measures)
            peaks[peak.kind, peak.start_s] |= {f"{name}_{peak.side}": peak.measures[name] for name in known}
    events = [
        replace(event, measures=event.measures | dict(sorted(peaks[event.kind, event.start_s].items())))
        for event in found
        if event.kind != "turn"
    ]
    needs_intervals = settings.gnss or settings.turns.method == "khan"
    table = table_of(session.records(Load) if needs_intervals else (), settings.strain_thresholds_pct)
    return sorted(events + _final_turns(session, settings, table)[0], key=lambda event: (event.time_s, event.kind))


def _on_grid(table: Table, name: str) -> Array:
    """One value for every interval since the start; NaN for those that were lost."""
    numbers = interval_numbers(table)
    values = np.full(numbers.max(initial=-1) + 1, np.nan)
    values[numbers] = table[name]
    return values


def _final_turns(
    session: Session, settings: LoadSettings, table: Table
) -> tuple[list[Event], Located, dict[str, Array]]:
    turns = [event for event in session.records(Event) if event.kind == "turn"]
    khan = {}
    if settings.turns.method == "khan":
        intensity, slope = khan_signal(_on_grid(table, "intensity"))
        khan = {
            "time_s": (np.arange(len(slope)) + 0.5) / INTERVALS_PER_S,
            "intensity_mps2": intensity,
            "trend_mps3": slope,
        }
        turns = [with_khan(turn, slope) for turn in turns]
    located = session_track(session, settings, _on_grid(table, "heading"))
    return [placed(turn, located.track) for turn in turns] if located.track else turns, located, khan


def _write_turns(
    session: Session, settings: LoadSettings, table: Table, labels: Sequence[Activity]
) -> tuple[list[Event], Located]:
    turns, located, khan = _final_turns(session, settings, table)
    activities = labels_at(np.array([turn.time_s for turn in turns]), labels).tolist()
    columns = ["time_s", "side", "activity", "start_s", "end_s", *TURN_MEASURES]
    rows = (
        {"time_s": turn.time_s, "side": turn.side, "activity": activity, "start_s": turn.start_s, "end_s": turn.end_s}
        | turn.measures
        for turn, activity in zip(turns, activities, strict=True)
    )
    write_table(session.folder / "turns.csv", columns, rows, POSITION_DECIMALS if located.track else 4)
    if khan:
        _write_columns(session, "khan.csv", khan)
    if located.track and settings.gnss:  # for the odometry; live fixes are records already
        fixes = located.track
        for fix in np.column_stack([*fixes[:3], fixes.speed_mps, fixes.distance_m]).tolist():
            session.push(Position(*fix))
    if located.track:
        track = {
            name: values if name.endswith("itude_deg") else values.round(3)
            for name, values in located.track._asdict().items()
        }
        if len(khan.get("time_s", ())):
            track["khan_trend_mps3"] = np.interp(track["time_s"], khan["time_s"], khan["trend_mps3"]).round(4)
        _write_columns(session, "track.csv", track, POSITION_DECIMALS)
    return turns, located


def _write_columns(session: Session, name: str, columns: dict[str, Array], decimals: int = 4) -> None:
    rows = zip(*(values.tolist() for values in columns.values()), strict=True)
    write_table(session.folder / name, list(columns), (dict(zip(columns, row, strict=True)) for row in rows), decimals)


def _binned(table: Table, bin_s: int, duration_s: float) -> tuple[Any, Array, Array, Array]:
    """Each interval's bin; each bin's end, its loads (NaN where none of it was measured) and their covered time."""
    bins = interval_numbers(table) // (bin_s * INTERVALS_PER_S)
    count = bins.max(initial=-1) + 1
    load, covered_s = np.zeros((2, count, len(LOADS)))
    np.add.at(load, bins, table["step"])
    np.add.at(covered_s, bins, table["covered_s"])
    ends_s = np.minimum((np.arange(count) + 1.0) * bin_s, max(duration_s, table["time_s"].max(initial=0)))
    return bins, ends_s, np.where(covered_s > 0, load, np.nan), covered_s


def _write_loads(session: Session, table: Table) -> None:
    bins, ends_s, load, covered_s = _binned(table, 1, session.duration_s)
    cumulative = np.where(np.cumsum(covered_s, axis=0) > 0, np.nancumsum(load, axis=0), np.nan)
    strain = np.full((len(ends_s), len(LEG_MUSCLES)), np.nan)
    np.fmax.at(strain, bins, table["strain"])
    names = [*LOADS, *(f"{name}_per_s" for name in LOADS), *(f"{muscle}_strain_{side}" for muscle, side in LEG_MUSCLES)]
    values = np.hstack([cumulative, load, strain]).T
    _write_columns(session, "load.csv", {"time_s": ends_s} | dict(zip(names, values, strict=True)))

    _, ends_s, load, covered_s = _binned(table, 60, session.duration_s)
    starts_s = 60.0 * np.arange(len(ends_s))
    names = ["start_s", "end_s", *LOADS, *(f"{name}_coverage" for name in LOADS)]
    values = np.column_stack([starts_s, ends_s, load, np.minimum(covered_s / (ends_s - starts_s)[:, None], 1)]).T
    _write_columns(session, "load_minutes.csv", dict(zip(names, values, strict=True)))


def _write_peaks(session: Session, settings: LoadSettings) -> list[Peak]:
    """Give the sprints that count in the trend."""
    peaks = sorted(session.records(Peak), key=lambda peak: (peak.start_s, peak.kind, peak.side))
    head = ("kind", "side", "start_s", "end_s", "activity")
    rows = (
        {name: getattr(peak, name) for name in head}
        | peak.measures
        | ({"in_trend": counts_in_trend(peak, settings)} if peak.kind == "sprint" else {})
        for peak in peaks
    )
    columns = [*head, *PEAK_NAMES, "coverage", "extrapolated", "kicking_leg", *TRENDS, "in_trend"]
    write_table(session.folder / "peaks.csv", columns, rows)
    return [peak for peak in peaks if counts_in_trend(peak, settings)]


def _absent(session: Session, settings: LoadSettings, summary: dict[str, Any], sprints: list[Peak]) -> dict[str, str]:
    absent = {}
    for part, title, instrument in (("player_load", "PlayerLoad", "accelerometer"), ("turns", "Turns", "gyroscope")):
        if summary[part] is None:
            absent[part] = reasons.for_one_unit(title, instrument, session.segments)
    for part in ("hip_load", "knee_load", "hamstrings"):
        if sides := [side for side in SIDES if summary[part][side] is None]:
            absent[part] = reasons.for_legs(part, sides, session.segments)
    if session.duration_s < 60:
        absent["hardest_minute"] = "The session is shorter than a minute."
    if sides := [side for side in SIDES if summary["fatigue"][TRENDS[0]][side] is None]:
        count = min(sum(sprint.side == side for sprint in sprints) for side in sides)
        absent["fatigue"] = reasons.without_sensors("fatigue", sides, session.segments) or (
            f"A fatigue trend needs {settings.min_sprints} measured sprints of at least {settings.min_sprint_s:g} s. "
            f"This session has {count}."
        )
    return absent


def _limits(summary: dict[str, Any], absent: dict[str, str], rate_hz: float) -> list[str]:
    """What a reader of the totals should know. Where a fault is the cause, its stage has warned of it."""
    notes = [absent["hamstrings"]] if "hamstrings" in absent else []
    measured = summary["load"] | {f"hamstrings_{side}": summary["hamstrings"][side] for side in SIDES}
    partial = [
        f"{reasons.title_of(name)} {totals['coverage']:.0%}"
        for name, totals in measured.items()
        if totals and 0 < totals["coverage"] < LOW_COVERAGE
    ]
    if partial:
        notes.append(f"Some measures cover only part of the session: {', '.join(partial)}.")
    if summary["player_load"] is not None and rate_hz < LOW_RATE_HZ:
        notes.append(f"PlayerLoad is defined at 100 Hz. At {rate_hz:.3g} Hz it misses impacts, and comes out lower.")
    legs = [summary["hamstrings"][side] for side in SIDES]
    outside_s = max((leg["extrapolated_s"] for leg in legs if leg), default=0)
    if outside_s >= NOTABLY_OUTSIDE_S:
        notes.append(
            f"For up to {outside_s:.2f} s a leg was outside the hamstring model's range. "
            "Its strain there is extrapolated, and marked in muscles.csv."
        )
    return notes
