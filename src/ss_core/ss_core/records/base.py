"""The base of all records."""

from typing import ClassVar

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Bytes = NDArray[np.uint8]


class Record:
    """A dataclass that travels on `/ATHLETE/TOPIC`.

    Fields are int, float, bool, str, `Array`, `Bytes`, `tuple[X, ...]`, `dict[str, float]` (`Measure[]`) or another
    dataclass. Arrays travel flat, so `__post_init__` restores their shape. Nobody changes a record once it is made.
    """

    TOPIC: ClassVar[str]
    LATCHED: ClassVar[bool] = False

    @property
    def stamp_s(self) -> float | None:
        """The time for the message's header, in seconds since the first sample; None for the time of publishing."""
        return getattr(self, "time_s", getattr(self, "end_s", None))
