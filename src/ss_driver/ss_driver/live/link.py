"""What every kind of device gives the live source."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Literal, Protocol

from ss_driver.settings.devices import Device
from ss_driver.settings.line_columns import ABSENT, CHANNELS

Row = Sequence[float]
NO_FIELD = (float("nan"),) * 3


@dataclass(eq=False)
class Feed:
    """Samples of one or more sensors that share their stamps. The link appends, the source takes away."""

    settings: Device
    label: str  # the input, for people
    sensors: dict[str, list[int]]  # where in a row each of CHANNELS is
    # ros: seconds, perhaps of arrival; device: ticks of its clock; counter: of samples; none: to be ignored
    stamped: Literal["ros", "device", "counter", "none"]
    tick_s: float | None = None  # by default the setting `units.time`
    wrap: float | None = None
    scales: dict[str, float] = field(default_factory=dict)  # to SI, unless the setting `units` says otherwise
    clock: object = None  # feeds with the same one are stamped by one clock
    stamps: list[float] = field(default_factory=list)
    rows: list[Row] = field(default_factory=list)
    battery_pct: float | None = None
    unreadable: int = 0  # lines or messages, since the first good one
    trouble: str = ""  # why nothing comes, where that is known


def plain_row(has_mag: bool) -> list[int]:
    """The positions in a row of acc, gyr and perhaps mag."""
    return [index if has_mag or index < 6 else ABSENT for index in range(len(CHANNELS))]


class Link(Protocol):
    feeds: list[Feed]

    def read(self) -> None:
        """Append what has arrived to the feeds, without waiting."""
        ...

    def close(self) -> None: ...
