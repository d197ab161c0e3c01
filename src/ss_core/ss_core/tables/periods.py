"""The user's table of named periods."""

import math
from collections.abc import Sequence
from pathlib import Path

from ss_core.errors import InputError
from ss_core.records.periods import Period
from ss_core.tables.records import read_rows

MAX_PERIODS = 1000
SYNONYMS = {
    "name": ("period", "label", "drill"),
    "start_s": ("start", "from", "time", "time_s"),
    "end_s": ("end", "to"),
}


def read_periods(file: Path) -> list[Period]:
    """A period without an end lasts until the next one starts, and the last has the end inf."""
    rows, periods = read_rows(file, ("name", "start_s"), SYNONYMS), []
    if not 1 <= len(rows) <= MAX_PERIODS:
        raise InputError(f"it lists {len(rows)} periods", f"List 1 to {MAX_PERIODS}.", file=file)
    for row in rows:
        period = Period(row.text("name"), row.number("start_s"), row.number("end_s", math.inf))
        if not period.name:
            raise row.error("the period has no name", "Name it, or delete the row.")
        if not 0 <= period.start_s < period.end_s:
            raise row.error(f"{period.name!r} does not end after it starts", "Correct its times.")
        periods.append(period)
    return until_the_next(periods)


def until_the_next(periods: Sequence[Period]) -> list[Period]:
    def end_s(period: Period) -> float:
        later = (other.start_s for other in periods if other.start_s > period.start_s)
        return period.end_s if math.isfinite(period.end_s) else min(later, default=math.inf)

    return [period._replace(end_s=end_s(period)) for period in periods]
