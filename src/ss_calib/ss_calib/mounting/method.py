"""What a calibration method is."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from ss_calib.evidence.epochs import Epochs
from ss_calib.evidence.kinematic_chain import Chain
from ss_calib.evidence.mountings import Mountings, Turns
from ss_calib.settings import CalibrationSettings


@dataclass(frozen=True)
class Slip:
    epoch: int  # the first epoch in the new mounting, counted from the method's first
    turns_rad: dict[int, float]  # by sensor; NaN where the size is unknown
    before: Mountings
    given: bool = False  # they never sat as a file said, so nothing slipped


class Method:
    """It is fed consecutive epochs, and keeps `mountings` up to date."""

    STAND: ClassVar[str] = "Stand upright and still for two seconds."
    MOVE: ClassVar[str]

    def __init__(self, chain: Chain, settings: CalibrationSettings, given: Mountings) -> None:
        self.chain, self.settings, self.mountings = chain, settings, given
        self.stood = given.known  # (S,) whether the vertical is known
        self.present = np.zeros(len(chain.segments), bool)
        self.slips: list[Slip] = []  # whoever reports them empties it

    @property
    def missing(self) -> Any:
        """(S,): the sensors that are waited for. One that has given no data holds up nobody."""
        present = self.present if self.present.any() else True
        return self.chain.needed(present) & ~self.mountings.known

    def push(self, epochs: Epochs, eager: bool) -> None:
        """`eager` says that a player is waiting, so an early answer is worth its cost."""
        self.present = self.present | epochs.whole.any(axis=0)
        self._learn(epochs, eager)

    def remount(self, turns: Turns) -> None:
        """These sensors slipped or were put on anew, after all the epochs pushed so far."""
        self.mountings = self.mountings.turned(turns, self.chain)
        self.stood = self.mountings.known | (self.stood & ~self._among(turns))

    def finish(self) -> None:
        """The stream has ended."""

    def _learn(self, epochs: Epochs, eager: bool) -> None:
        raise NotImplementedError

    def _among(self, sensors: Iterable[int]) -> Any:
        return np.isin(np.arange(len(self.present)), list(sensors))
