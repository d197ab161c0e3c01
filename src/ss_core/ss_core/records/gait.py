"""Strides."""

from dataclasses import dataclass, field
from typing import ClassVar

from ss_core.records.base import Record


@dataclass
class Stride(Record):
    TOPIC: ClassVar[str] = "strides"

    side: str
    start_s: float
    end_s: float
    activity: str
    measures: dict[str, float] = field(default_factory=dict)  # columns of strides.csv; names end in their unit
