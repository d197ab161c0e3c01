"""Named stretches of a session."""

from typing import Any, NamedTuple


class Period(NamedTuple):
    name: str
    start_s: float
    end_s: float

    def holds(self, time_s: Any) -> Any:
        """Whether a time, or each of an array of times, lies in it."""
        return (self.start_s <= time_s) & (time_s < self.end_s)
