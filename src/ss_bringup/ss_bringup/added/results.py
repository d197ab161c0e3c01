"""measurements.csv"""

from typing import Any

from ss_core.records.measurement import Measurement
from ss_core.results import Session, write_table

DECIMALS = 9  # the units are the lab's, so nothing is rounded away


def write_results(session: Session) -> dict[str, Any]:
    if found := sorted(session.records(Measurement), key=lambda item: (item.name, item.time_s)):
        rows = ({"name": item.name, "time_s": item.time_s} | item.measures for item in found)
        write_table(session.folder / "measurements.csv", ("name", "time_s"), rows, DECIMALS)
    return {}
