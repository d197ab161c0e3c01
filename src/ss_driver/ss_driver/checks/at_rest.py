"""What rest proves about a sensor: its accelerometer must read gravity, and its gyroscope nothing."""

from collections.abc import Iterator, Sequence

import numpy as np

from ss_core.anatomy.body import GRAVITY
from ss_core.records.blocks import ImuBlock
from ss_core.signals.rests import Rests, gyr_offset, offset_finding

WRONG_GAINS = (0.25, 0.5, 2.0, 4.0, 8.0)  # ranges come in powers of two
GAIN_TOLERANCE = 0.1
# The force's size cannot average less than gravity over seconds, so movement proves a gain of a half too.
MEAN_S, HALVED = 4.0, (0.45, 0.72)


class RestCheck:
    """A verdict holds from the start of the block that brings it.

    Offsets are for files, which can be previewed. Live they are left to the fusion, so that a bag can still serve to
    calibrate its sensors.
    """

    def __init__(self, wanted: Sequence[bool], rate_hz: float, offsets: bool) -> None:
        self._rests, self._offsets = Rests(wanted, rate_hz), offsets
        self._force_sums, self._samples = np.zeros(len(wanted)), 0
        self.acc_gain, self.gyr_offset = np.ones(len(wanted)), np.zeros((len(wanted), 3))
        self._mends = False

    def take_over(self, preview: "RestCheck") -> None:
        """Start with what a look at the same recording has found."""
        found = (preview.acc_gain != 1) | preview.gyr_offset.any(axis=1)
        self.acc_gain, self.gyr_offset = preview.acc_gain.copy(), preview.gyr_offset.copy()
        self._rests.wanted &= ~found
        self._mends = bool(found.any())

    def mend(self, block: ImuBlock) -> None:
        """It changes the block, which is not yet anybody's."""
        latest = {sensor: rests for _, sensor, rests in self._rests.push(block)}
        for sensor, rests in latest.items():
            gain = float(np.median(np.linalg.norm(rests[:, :3], axis=1))) / GRAVITY
            self.acc_gain[sensor] = next((each for each in WRONG_GAINS if abs(gain / each - 1) < GAIN_TOLERANCE), 1.0)
            self.gyr_offset[sensor] = gyr_offset(rests) if self._offsets else 0.0
        if opening := self._samples < MEAN_S * block.rate_hz:
            self._force_sums += np.linalg.norm(block.acc, axis=2).sum(axis=0)
            self._samples += len(block)
            if self._samples >= MEAN_S * block.rate_hz:
                mean_g, restless = self._force_sums / self._samples / GRAVITY, [not seen for seen in self._rests.seen]
                self.acc_gain[self._rests.wanted & restless & (mean_g > HALVED[0]) & (mean_g < HALVED[1])] = 0.5
        if latest or opening:
            self._mends = bool(self.gyr_offset.any() or (self.acc_gain != 1).any())
        if self._mends:
            block.acc /= self.acc_gain[:, None]
            block.gyr -= self.gyr_offset

    def findings(self, index: int) -> Iterator[tuple[str, str]]:
        if (gain := self.acc_gain[index]) != 1:
            factor = f"{1 / gain:g}" if gain < 1 else f"1/{gain:g}"
            yield (
                "acc_scale",
                (
                    f"its acceleration is {gain * GRAVITY:.1f} m/s² where gravity gives 9.81, as with a wrong range "
                    f"setting, and is multiplied by {factor}. Correct the range, or set source.units.acc to {factor} "
                    f"of the unit, such as '{factor} m/s2'"
                ),
            )
        if self.gyr_offset[index].any():
            yield "gyr_offset", offset_finding(self.gyr_offset[index])
