"""What a lab's added stage has measured."""

from dataclasses import dataclass, field
from typing import ClassVar

from ss_core.records.base import Record


@dataclass
class Measurement(Record):
    TOPIC: ClassVar[str] = "measurements"

    name: str  # of the stage
    time_s: float
    measures: dict[str, float] = field(default_factory=dict)  # columns of measurements.csv; names end in their unit
