"""Warnings and health figures."""

from dataclasses import dataclass, field
from typing import ClassVar

from ss_core.records.base import Record


@dataclass
class Notice(Record):
    """Shown on /diagnostics. The last `warn` or `error` text of each key becomes one of the result's warnings."""

    TOPIC: ClassVar[str] = "notices"

    key: str  # "stage/sensor/subject"; a later notice with this key replaces this one
    level: str  # ok, warn, error
    text: str
    measures: dict[str, float] = field(default_factory=dict)
