"""Named moments of a session."""

from dataclasses import dataclass
from typing import ClassVar

from ss_core.records.base import Record

MAX_NAME = 200


@dataclass
class Mark(Record):
    """Set by a person or a program while the session runs. It starts a period of the results."""

    TOPIC: ClassVar[str] = "marks"

    time_s: float
    name: str  # any text
