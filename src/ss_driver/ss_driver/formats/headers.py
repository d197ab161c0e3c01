"""What a column's name says: 'thigh_l_acc_x', 'Gyroscope X (deg/s)', 'Upper/Magnetic Field/Z', 'ax[g]'."""

import re
from collections.abc import Iterable
from itertools import accumulate
from typing import NamedTuple

from ss_core.tables.table import Table, key_of
from ss_driver.samples.units import known_scale

_WORDS = {
    "acc": r"(?:linear[\W_]?)?acceleration|accelerometer|accel|accl|acce|acc",
    "gyr": r"gyroscope|gyro|gyr|angular[\W_]?(?:velocity|rate)|ang[\W_]?vel|rotation[\W_]?rate",
    "mag": r"magnetometer|magnetic[\W_]?field|magneto|magn|mag",
}
_QUANTITY = "|".join(f"(?P<{quantity}>{words})" for quantity, words in _WORDS.items())
_CLOSING = r")\]>"  # brackets that end a sensor's name, and so do not separate it from the quantity
_START = rf"(?P<before>.*?)(?:^|(?:[^\w{_CLOSING}]|_)+|(?<=[{_CLOSING}])|(?-i:(?<=[a-z0-9])(?=[A-Z])))"
_END = r"(?:[\W_]?axis)?(?P<after>\d+|[\W_].*)?"
_SPELLINGS = [
    re.compile(pattern, re.IGNORECASE)
    for pattern in (
        rf"{_START}(?:{_QUANTITY})[\W_]*(?:(?P<kind>ln|wr|mpu|raw|\d+)[\W_]*)?(?P<axis>[xyz]){_END}",
        rf"{_START}(?P<axis>[xyz])[\W_]*(?:axis[\W_]*)?(?:{_QUANTITY}){_END}",
        rf"{_START}(?:(?P<acc>a)|(?P<gyr>[gw])|(?P<mag>m))_?(?P<axis>[xyz]){_END}",
    )
]
_DERIVED = re.compile(r"(free|user|earth|global|world|bias)[\W_]*$", re.IGNORECASE)
_IMPACT = re.compile(r"(?<![a-z])high[\W_]?g(?![a-z])", re.IGNORECASE)  # a second accelerometer, too coarse for tilt
_MAX_NAME = 200  # characters; longer cells are no column names
RAW_COUNTS = "raw counts"


class Column(NamedTuple):
    sensor: str  # "" where the name has none
    quantity: str
    axis: int
    unit: str
    rank: int = 0  # of two columns for the same signal, the lower is taken


def name_and_unit(header: str) -> tuple[str, str]:
    found = re.fullmatch(r"(.*?)[\s_]*[(\[（]((?:[^()\[\]（）]|\([^()]*\))*)[)\]）]", header[:_MAX_NAME])
    return (found[1], found[2].strip()) if found else (header[:_MAX_NAME], "")


def column_of(header: str, unit: str = "", implied: str = "") -> Column | None:
    """`unit` is from a row of units; `implied` is the quantity of columns that are named by their axis alone."""
    name, stated = name_and_unit(header)
    unit = stated or unit.strip("[]() ")
    if implied and (bare := re.fullmatch(r"([xyz])(axis)?", key_of(name))):
        return Column("", implied, "xyz".index(bare[1]), unit)
    found = next(filter(None, (spelling.fullmatch(name) for spelling in _SPELLINGS)), None)
    if not found or _DERIVED.search(found["before"]) or _IMPACT.search(name):
        return None
    quantity = next(quantity for quantity in _WORDS if found[quantity])
    kind, after = (found.groupdict().get("kind") or "").lower(), (found["after"] or "").strip(" _-./:")
    if after.lower() in ("uncal", "counts", "lsb") or key_of(unit) in ("nounits", "counts", "lsb", "raw"):
        after, unit = "", RAW_COUNTS
    elif after.lower() in ("cal", "raw"):
        after = ""
    elif after and known_scale(quantity, after) is not None:
        after, unit = "", unit or after
    sensor = "_".join(filter(None, (found["before"], kind if kind.isdigit() else "", after)))
    # Shimmer's low-noise accelerometer stops at 2 g, so its wide-range one is preferred.
    rank = {"wr": -1, "ln": 1, "mpu": 2, "raw": 3}.get(kind, 0) + 10 * (unit == RAW_COUNTS)
    return Column(sensor, quantity, "xyz".index(found["axis"].lower()), unit, rank)


def stacked_names(table: Table) -> tuple[str, ...] | None:
    """One name a column from a header of several rows: sensors over signals, or APDM's device, quantity and axis."""
    above = [row + ("",) * (table.width + 3) for row in table.layout.above]
    signals = [name for name in above[-1][: table.width] if column_of(name)] if above else []
    if len(above) > 1 and len(set(signals)) < len(signals) and any(above[-2][1:]):
        groups: Iterable[str] = accumulate(above[-2][: table.width], lambda before, cell: cell or before)
        cells = zip(groups, above[-2], above[-1], strict=False)
        return tuple(f"{group}/{name}" if column_of(name) else name or over for group, over, name in cells)
    devices = next((row for row in above if row[0].lower().startswith("format=")), None)
    quantities = next((row for row in above if key_of(row[1]) == "accelerometer"), None)
    if not (devices and quantities):
        return None
    axes = above[-1]
    names, sensor, quantity = [quantities[0]], "", ""
    for index in range(1, table.width):
        if key_of(quantities[index]) == "accelerometer":
            sensor = devices[index + 3] or devices[index]
        quantity = quantities[index] or quantity
        names.append(f"{sensor}/{quantity}/{axes[index]}")
    return tuple(names)
