"""How far the joint angles can be trusted."""

from dataclasses import dataclass
from typing import ClassVar

from ss_core.records.base import Record

GOOD, DOUBTFUL, ABSENT = "good", "doubtful", "absent"


@dataclass
class Quality(Record):
    """A stretch of at most a second in which no angle's flag changes. Consecutive records tile the stream."""

    TOPIC: ClassVar[str] = "quality"

    start_s: float
    end_s: float
    angles: tuple[str, ...]  # named as the columns of joint_angles.csv
    flags: tuple[str, ...]  # of each angle: good, doubtful or absent
    reasons: tuple[str, ...]  # of each angle; empty where it is good
