"""The calibration's state and parameters."""

from dataclasses import dataclass, field
from typing import ClassVar

from ss_core.records.base import Array, Record


@dataclass
class SensorCalibration:
    name: str
    segment: str  # "" while unknown
    confidence: float  # 0 to 1, that the segment is right
    q_segment_sensor: Array  # (4,) wxyz; empty while unknown
    quality: float  # 0 to 1; NaN while unknown
    measures: dict[str, float] = field(default_factory=dict)


@dataclass
class Calibration(Record):
    TOPIC: ClassVar[str] = "calibration"
    LATCHED: ClassVar[bool] = True

    time_s: float
    state: str  # stand_still, move, done
    instruction: str  # what the player should do now
    method: str
    sensors: tuple[SensorCalibration, ...]
