"""The user's table of named periods."""

import csv
import math
import re
from collections.abc import Sequence
from pathlib import Path

from ss_core.errors import InputError
from ss_core.records.periods import Period
from ss_core.tables.table import key_of
from ss_core.tables.text import read_text

MAX_PERIODS = 1000
HEADINGS = {
    "name": ("name", "period", "label", "drill"),
    "start_s": ("starts", "start", "from", "times", "time"),
    "end_s": ("ends", "end", "to", "until"),
}
SHAPE = "Write the columns name, start_s and end_s, with seconds or m:ss since the first sample."
_TIME = re.compile(r"(?:(?:(\d{1,3}):)?(\d{1,4}):)?(\d{1,6}(?:[.,]\d*)?)")


def read_periods(file: Path) -> list[Period]:
    """A period without an end lasts until the next one starts, and the last has the end inf."""
    lines = read_text(file).splitlines(keepends=True)
    above = next(
        (n for n, line in enumerate(lines) if line.strip(" ,;\t\r\n") and not line.startswith(("#", "sep="))), 0
    )
    delimiter = max(",;\t", key="".join(lines[above : above + 1]).count)
    reader = csv.reader(lines[above:], delimiter=delimiter, skipinitialspace=True)
    try:
        rows = [(above + reader.line_num, cells) for cells in reader if any(cell.strip() for cell in cells)]
    except csv.Error as error:
        raise InputError(
            f"it is no table ({error})", SHAPE, file=file, place=f"line {above + reader.line_num}"
        ) from error
    if not 2 <= len(rows) <= MAX_PERIODS + 1:
        raise InputError(f"it lists {max(len(rows) - 1, 0)} periods, not 1 to {MAX_PERIODS}", SHAPE, file=file)
    keys = [key_of(cell) for cell in rows[0][1]]
    columns = {name: next((keys.index(k) for k in known if k in keys), None) for name, known in HEADINGS.items()}
    for name in ("name", "start_s"):
        if columns[name] is None:
            raise InputError(f"it has no column '{name}'", SHAPE, file=file, place=f"line {rows[0][0]}")
    periods = []
    for line, cells in rows[1:]:
        name, start, end = (cells[at].strip() if at is not None and at < len(cells) else "" for at in columns.values())
        place = f"line {line}"
        if not name:
            raise InputError("the period has no name", "Name it, or delete the row.", file=file, place=place)
        period = Period(
            re.sub(r"^'([=+\-@])", r"\1", name),
            _seconds(start, file, place),
            _seconds(end, file, place) if end else math.inf,
        )
        if period.end_s <= period.start_s:
            raise InputError(f"{name!r} does not end after it starts", "Correct its times.", file=file, place=place)
        periods.append(period)
    return until_the_next(periods)


def _seconds(text: str, file: Path, place: str) -> float:
    if not (found := _TIME.fullmatch(text)):
        raise InputError(f"{text[:40]!r} is not a time", SHAPE, file=file, place=place)
    hours, minutes, seconds = (float((part or "0").replace(",", ".")) for part in found.groups())
    return 3600 * hours + 60 * minutes + seconds


def until_the_next(periods: Sequence[Period]) -> list[Period]:
    def end_s(period: Period) -> float:
        later = (other.start_s for other in periods if other.start_s > period.start_s)
        return period.end_s if math.isfinite(period.end_s) else min(later, default=math.inf)

    return [period._replace(end_s=end_s(period)) for period in periods]
