"""The load's result files."""

from typing import Any

import numpy as np

from ss_core.records.load import Load
from ss_core.results import Session


def write_results(session: Session) -> dict[str, Any]:
    sums = np.zeros((2, 5))
    for load in session.records(Load):
        sums += load.step, load.covered_s
    total = np.where(sums[1] > 0, sums[0], np.nan).tolist()
    return {"player_load": total[0], "hip_load": {"l": total[1], "r": total[2]}}


def final_events(session: Session) -> list[Any]:
    from ss_core.records.activity import Event

    return sorted(session.records(Event), key=lambda event: event.time_s)
