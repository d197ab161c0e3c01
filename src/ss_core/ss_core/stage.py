"""What every stage is: records in, records out, bounded memory, time taken from the samples."""

from collections.abc import Iterable
from typing import ClassVar

from ss_core.config import Athlete
from ss_core.records.base import Record


class Stage:
    """One athlete's share of one node. The offline pipeline and the live graph run the same class.

    The output depends neither on block size nor on how the input topics interleave; each topic arrives in order.
    Any stage may also return `Notice` records.
    """

    INPUTS: ClassVar[tuple[type[Record], ...]] = ()
    OUTPUTS: ClassVar[tuple[type[Record], ...]] = ()
    RESUMES: ClassVar[tuple[type[Record], ...]] = ()  # own outputs handed back to `resume` after a crash
    RESUMES_LAPS: ClassVar[bool] = False  # also hand them back when a looped recording starts again

    def __init__(self, athlete: Athlete) -> None:
        self.athlete = athlete

    def push(self, record: Record) -> Iterable[Record]:
        raise NotImplementedError

    def finish(self) -> Iterable[Record]:
        """The stream has ended: give what was held back."""
        return ()

    def resume(self, record: Record) -> None:
        """Take up the last record of a kind in RESUMES that an earlier instance gave, before any `push`."""

    @classmethod
    def warm_up(cls, athlete: Athlete) -> None:
        """Load or compile the Numba kernels, so that no live block has to wait for them."""
