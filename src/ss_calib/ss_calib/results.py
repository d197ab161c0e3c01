"""Writes calibration.yaml."""

from collections import deque
from typing import Any

import yaml

from ss_core.files import atomic
from ss_core.records.calibration import Calibration
from ss_core.results import Session


def write_results(session: Session) -> dict[str, Any]:
    last = deque(session.records(Calibration), maxlen=1)
    if not last:
        return {}
    sensors = {
        sensor.name: {"segment": sensor.segment or None, "q_segment_sensor": sensor.q_segment_sensor.tolist() or None}
        for sensor in last[0].sensors
    }
    content = {"method": last[0].method, "state": last[0].state, "sensors": sensors}
    with atomic(session.folder / "calibration.yaml") as partial:
        partial.write_text(yaml.safe_dump({"format_version": 1} | content, allow_unicode=True), encoding="utf-8")
    return {"calibration": content}
