"""What each value on a line of text means."""

import re
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from ss_core.errors import suggest

CHANNELS = tuple(f"{quantity}_{axis}" for quantity in ("acc", "gyr", "mag") for axis in "xyz")
ROLES = ("time", "counter", "id", "battery", "skip")
ABSENT = -1


class Layout(NamedTuple):
    """Positions count the numbers of a line, without its `id` and `skip` cells."""

    width: int  # cells on a line
    numbers: tuple[int, ...]  # the cells that hold numbers
    id_cell: int | None
    roles: dict[str, int]  # position of time, counter and battery
    sensors: dict[str, list[int]]  # position of each of CHANNELS, or ABSENT; the sensor "" is named by `id`


def layout_of(columns: Sequence[str], sensor: str | None, ids: Mapping[str, str]) -> Layout:
    """Raises ValueError with the remedy. `NAME_acc` stands for its x, y and z."""
    cells = [
        cell
        for column in columns
        for cell in ([f"{column}_{a}" for a in "xyz"] if re.search(r"(^|_)(acc|gyr|mag)$", column) else [column])
    ]
    if twice := next((cell for cell in cells if cell != "skip" and cells.count(cell) > 1), None):
        raise ValueError(f"Name the column {twice} only once")
    numbers = tuple(index for index, cell in enumerate(cells) if cell not in ("id", "skip"))
    roles: dict[str, int] = {}
    sensors: dict[str, list[int]] = {}
    for position, cell in enumerate(cells[index] for index in numbers):
        if cell in ROLES:
            roles[cell] = position
        elif named := re.fullmatch(rf"(?:(.+)_)?({'|'.join(CHANNELS)})", cell):
            positions = sensors.setdefault(named[1] or sensor or "", [ABSENT] * len(CHANNELS))
            positions[CHANNELS.index(named[2])] = position
        else:
            raise ValueError(f"'{cell}' is no column. {suggest(cell, (*ROLES, 'acc', 'gyr', 'mag', *CHANNELS))}")
    _check_sensors(sensors, "id" in cells, ids)
    return Layout(len(cells), numbers, cells.index("id") if "id" in cells else None, roles, sensors)


def _check_sensors(sensors: dict[str, list[int]], has_id: bool, ids: Mapping[str, str]) -> None:
    if has_id != bool(ids) or (has_id and list(sensors) != [""]):
        raise ValueError("An 'id' column goes with 'ids', such as {1: pelvis}, and with columns that name no sensor")
    if "" in sensors and not has_id:
        raise ValueError("Say whose columns these are, with 'sensor: NAME' or as NAME_acc")
    for name, positions in (sensors or {"": [ABSENT] * len(CHANNELS)}).items():
        for index, channel in enumerate(CHANNELS):
            start = index - index % 3
            if positions[index] == ABSENT and (start == 0 or max(positions[start : start + 3]) != ABSENT):
                raise ValueError(f"Add the column {name + '_' if name else ''}{channel}")
