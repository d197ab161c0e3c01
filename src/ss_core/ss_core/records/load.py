"""Load on the body."""

from dataclasses import dataclass
from typing import ClassVar

from ss_core.records.base import Record


@dataclass
class Load(Record):
    TOPIC: ClassVar[str] = "load"

    time_s: float
