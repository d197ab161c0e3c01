"""`strides.csv`, the curves, and the summary's `gait`."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from statistics import median
from typing import Any

from ss_core.anatomy.body import SIDES
from ss_core.records.calibration import Calibration
from ss_core.records.gait import Stride
from ss_core.records.load import MUSCLES, Peak
from ss_core.records.travel import Contact, Travel
from ss_core.results import Session, write_table
from ss_core.travel.strides import STRIDE_MEASURES, StrideTravel
from ss_gait.settings import GaitSettings
from ss_gait.strides.measures import MEASURES, SYMMETRIES, asymmetries
from ss_gait.technique.curves import MIN_STRIDES, Key, is_straight, mean_curves, typical_curves, write_curves
from ss_gait.technique.norms import Norms
from ss_gait.technique.samples import Comparison, Samples

STRAINS = [f"{muscle}_peak_{measure}" for measure in ("strain_pct", "rate_per_s") for muscle in MUSCLES]
TRAVELLED = (*STRIDE_MEASURES, *(SYMMETRIES[name] for name in STRIDE_MEASURES if name in SYMMETRIES))
NO_STRIDES = (
    "No strides were found. They need forward walking or running, and a sensor with a gyroscope on a "
    "thigh, shank or foot."
)
NO_CURVES = (
    f"A mean curve needs {MIN_STRIDES} straight strides of one leg in one activity, with calibrated sensors on both "
    "sides of the hip or knee."
)


def write_results(session: Session) -> dict[str, Any]:
    settings = session.athlete.settings("gait", GaitSettings)
    strides = sorted(session.records(Stride), key=lambda stride: stride.start_s)
    strides = list(_with_travel(strides, StrideTravel(session.records(Contact), session.records(Travel))))
    usual = [name for name in (*MEASURES, *SYMMETRIES.values()) if name not in TRAVELLED]
    columns = ("side", "start_s", "end_s", "activity", *usual, *STRAINS, *TRAVELLED)
    strain = {(peak.side, peak.start_s): peak.measures for peak in session.records(Peak) if peak.kind == "stride"}
    rows = (
        {"side": s.side, "start_s": s.start_s, "end_s": s.end_s, "activity": s.activity}
        | s.measures
        | {name: strain.get((s.side, s.start_s), {}).get(name) for name in STRAINS}
        for s in strides
    )
    write_table(session.folder / "strides.csv", columns, rows)
    write_curves(session.folder, strides)
    means = mean_curves(typical_curves(strides))
    measured = _calibrated_legs(session) | {stride.side for stride in strides}
    gait: dict[str, Any] = {
        "strides": {side: sum(s.side == side for s in strides) if side in measured else None for side in SIDES},
        "covered_s": {side: sum(s.end_s - s.start_s for s in strides if s.side == side) for side in SIDES},
        "activities": _by_activity(strides),
    }
    if not means:
        gait["absent"] = NO_CURVES if strides else NO_STRIDES
    comparisons: dict[Key, Comparison] = {}
    if settings.norms:
        norms = Norms.read(settings.norms)
        comparisons = norms.compare(Norms("strides", means), settings)
        gait["norms"] = {"samples": norms.unit, "test": settings.test, "alpha": settings.alpha, "curves": []}
        for key, comparison in comparisons.items():
            phases = [phase._asdict() for phase in comparison.phases]
            found = {"count": norms.curves[key].count, "shift_pct": comparison.shift_pct, "phases": phases}
            gait["norms"]["curves"].append(key._asdict() | found)
        if not comparisons:
            session.warn("Technique was not compared: the norms and this session have no curve in common.")
    columns = (*Key._fields, "strides", "stride_pct", "mean_deg", "sd_deg", "norm_deg", "margin_deg")
    write_table(session.folder / "stride_means.csv", columns, _mean_rows(means, comparisons), decimals=2)
    return {"gait": gait, "counts": {"stride": len(strides) if measured else None}}


def _with_travel(strides: list[Stride], travel: StrideTravel) -> Iterator[Stride]:
    last: dict[str, Stride] = {}
    for stride in strides:
        stride = replace(stride, measures=stride.measures | travel.measures(stride.side, stride.start_s, stride.end_s))
        last[stride.side] = stride
        if len(last) == len(SIDES) and stride.start_s < min(each.end_s for each in last.values()):
            ratios = asymmetries(*(last[side].measures for side in SIDES))
            stride.measures.update({name: value for name, value in ratios.items() if name in TRAVELLED})
        yield stride


def _calibrated_legs(session: Session) -> set[str]:
    """The sides on which a stride could have been seen."""
    sensors = (sensor for calibration in session.records(Calibration) for sensor in calibration.sensors)
    return {sensor.segment.partition("_")[2] for sensor in sensors if len(sensor.q_segment_sensor)} & set(SIDES)


def _by_activity(strides: list[Stride]) -> dict[str, Any]:
    groups: dict[str, dict[str, list[Stride]]] = defaultdict(lambda: {side: [] for side in SIDES})
    for stride in strides:
        groups[stride.activity][stride.side].append(stride)
    return {activity: _sides(sides) for activity, sides in groups.items()}


def _sides(sides: dict[str, list[Stride]]) -> dict[str, Any]:
    """Each side's count and medians. A turn is lopsided, so only straight strides count, if there are enough."""
    straight = {side: list(filter(is_straight, own)) for side, own in sides.items()}
    chosen = straight if min(map(len, straight.values())) >= MIN_STRIDES else sides
    result: dict[str, Any] = {side: {"strides": len(sides[side])} | _medians(chosen[side], 1) for side in SIDES}
    return result | {"symmetry": asymmetries(*(_medians(straight[side], MIN_STRIDES) for side in SIDES))}


def _medians(strides: list[Stride], fewest: int) -> dict[str, float]:
    values = {name: [stride.measures[name] for stride in strides if name in stride.measures] for name in MEASURES}
    return {name: median(known) for name, known in values.items() if len(known) >= fewest}


def _mean_rows(means: dict[Key, Samples], comparisons: dict[Key, Comparison]) -> Iterator[dict[str, Any]]:
    for key, samples in means.items():
        curves = {"mean_deg": samples.mean_deg, "sd_deg": samples.sd_deg}
        if found := comparisons.get(key):
            curves |= {"mean_deg": found.mean_deg, "norm_deg": found.norm_deg, "margin_deg": found.margin_deg}
        head = key._asdict() | {"strides": samples.count}
        for point, values in enumerate(zip(*(curve.tolist() for curve in curves.values()), strict=True)):
            yield head | {"stride_pct": point} | dict(zip(curves, values, strict=True))
