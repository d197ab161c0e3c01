"""Each sensor's health in a few words, from the latest blocks, the notices and the calibration."""

import math
from collections import deque
from typing import Any

import numpy as np

from ss_core.anatomy.body import SEGMENTS
from ss_core.records.blocks import ACC_CLIPPED, BRIDGED, GYR_CLIPPED, MISSING, NOT_WORN, ImuBlock
from ss_core.records.calibration import Calibration
from ss_core.records.notice import Notice

RECENT_S = 2.0  # long enough to read a passing fault, short enough to see it mended
LOSSY_SHARE = 0.02  # radios drop a sample now and then; more than this shows in the angles
LEVELS = ("ok", "warn", "error")
MAX_NOTICES = 200  # bounds what a stranger on /diagnostics can pile up

_ORDER = {segment: index for index, segment in enumerate(SEGMENTS)}


class Health:
    def __init__(self) -> None:
        self._blocks: deque[ImuBlock] = deque()
        self._notices: dict[str, Notice] = {}

    def push(self, record: ImuBlock | Notice) -> None:
        if isinstance(record, Notice):
            self._notices[record.key] = record
            if len(self._notices) > MAX_NOTICES:
                del self._notices[next(iter(self._notices))]
            return
        if self._blocks and self._blocks[-1].sensors != record.sensors:
            self._blocks.clear()
        self._blocks.append(record)
        while self._blocks[0].end < record.end - RECENT_S * record.rate_hz:
            self._blocks.popleft()

    def describe(self, calibration: Calibration | None) -> dict[str, Any]:
        """`sensors`, and the `warnings` that concern none of them."""
        about: dict[str, list[Notice]] = {}
        for key, notice in self._notices.items():
            about.setdefault(key.partition("/")[2].rpartition("/")[0], []).append(notice)
        if self._blocks:
            worn = dict(zip(self._blocks[-1].sensors, self._blocks[-1].segments, strict=True))
        else:  # live sensors report before their first sample
            worn = {name: "" for name in about if f"driver/{name}/health" in self._notices}
        quality = {sensor.name: sensor.quality for sensor in calibration.sensors} if calibration else {}
        sensors: list[dict[str, Any]] = [
            {"name": name, "segment": segment, "quality": quality.get(name, math.nan)}
            | self._state(index, about.pop(name, []))
            for index, (name, segment) in enumerate(worn.items())
        ]
        sensors.sort(key=lambda sensor: _ORDER.get(sensor["segment"], len(_ORDER)))
        return {"sensors": sensors, "warnings": [n.text for rest in about.values() for n in rest if n.level != "ok"]}

    def verdict(self, calibration: Calibration | None) -> dict[str, str]:
        """The worst sensor, in a few words."""
        sensors = self.describe(calibration)["sensors"]
        worst = max(sensors, key=lambda sensor: LEVELS.index(sensor["level"]), default=None)
        if worst is None or worst["level"] == "ok":
            return {"level": "ok", "text": f"{len(sensors)} fine"} if worst else {"level": "warn", "text": "waiting"}
        text = "warning" if worst["text"].endswith("Hz") else worst["text"]
        return {"level": worst["level"], "text": f"{worst['segment'] or worst['name']}: {text}"}

    def _state(self, index: int, notices: list[Notice]) -> dict[str, Any]:
        link = next((notice.measures for notice in notices if notice.key.endswith("/health")), {})
        level, text = self._flow(index, link)
        faults = [notice for notice in notices if notice.level != "ok"]
        return {
            "level": max([level, *(notice.level for notice in faults)], key=LEVELS.index),
            "text": text,
            "battery": link.get("battery", math.nan),
            "notes": [notice.text for notice in faults],
        }

    def _flow(self, index: int, link: dict[str, float]) -> tuple[str, str]:
        if not self._blocks:
            return "warn", "waiting"
        newest = self._blocks[-1]
        # When every sensor is silent no block comes to say so, but the driver's notice does.
        if (newest.flags[:, index] & NOT_WORN).all():
            return "warn", "not worn"
        if link.get("rate_hz") == 0 or (newest.flags[:, index] & MISSING).all():
            return "error", "no signal"
        flags = np.concatenate([block.flags[:, index] for block in self._blocks])
        lost = max(np.count_nonzero(flags & (MISSING | BRIDGED)) / len(flags), link.get("loss", 0.0))
        if lost > LOSSY_SHARE:
            return "warn", f"{lost:.0%} lost"
        if (flags & (GYR_CLIPPED | ACC_CLIPPED)).any():
            return "warn", "saturated"
        return "ok", f"{link.get('rate_hz', newest.rate_hz):.0f} Hz"
