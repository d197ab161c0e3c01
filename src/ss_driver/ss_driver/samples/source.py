"""The two kinds of input: a recording is read as fast as wanted, a live source gives what has arrived."""

from collections.abc import Iterable, Iterator
from typing import Protocol

from ss_core.records.blocks import ImuBlock
from ss_core.records.mark import Mark
from ss_core.records.notice import Notice

STRETCH_S = 10.0  # of a recording, resampled at a time, whatever the block size: so no sample depends on that


class Recording(Protocol):
    sensors: tuple[str, ...]
    segments: tuple[str, ...]
    rate_hz: float
    duration_s: float  # for progress; an estimate where the exact length would cost a pass over the file

    def blocks(self, block_s: float) -> Iterator[ImuBlock | Notice]:
        """Contiguous blocks from sample 0, in bounded memory. The samples do not depend on `block_s`."""
        ...


def marks_of(recording: Recording) -> list[Mark]:
    """Only our own bags hold any."""
    return recording.marks() if hasattr(recording, "marks") else []


class LiveSource(Protocol):
    def poll(self, now_ns: int) -> Iterable[ImuBlock | Notice]:
        """The blocks that are complete at this ROS time, contiguous and with `origin_ns` set. It never waits."""
        ...

    def close(self) -> None: ...
