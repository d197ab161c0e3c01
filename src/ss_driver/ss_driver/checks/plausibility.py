"""Refusing signals that cannot be what their units claim. The evidence is taken a second at a time."""

import math
from statistics import median
from typing import Any

import numpy as np

from ss_core.anatomy.body import GRAVITY
from ss_core.errors import InputError
from ss_core.geometry.kernels import compiled
from ss_core.records.base import Array
from ss_core.records.blocks import FAULTY, MISSING

# The sums over one second of one sensor.
_COUNT, _ACC, _ACC_NORM, _ACC_SQUARE, _GYR, _GYR_NORM, SUMS = 0, 1, 4, 5, 6, 9, 10

GRAVITY_BAND = (4.5, 15.0)  # m/s²: the mean acceleration over a second, allowing for an uncalibrated sensor's bias
NO_GRAVITY = 4.0  # m/s²
MAX_MEAN_ACC = 80.0  # m/s²: above a sprinter's foot
SPINNING = 1.5  # rad/s: a net rotation as fast as this averages gravity away
CALM = 2.0  # m/s² of spread: the sensor is hardly moving
MAX_MEAN_GYR = 28.0  # rad/s over a whole second: twice a sprinter's shank
MAX_CALM_TILTING = 8.0  # rad/s: tilting as fast would swing gravity right round
EVIDENCE_S = 5
SLUGGISH = 0.12  # rad/s: 7 rad/s divided by 57


@compiled
def close_block(acc: Any, gyr: Any, flags: Any, has_gyr: Any, first: int, window: int, sums: Any, tally: Any) -> Any:
    """Flag what is missing and tally the flags. Gives the sums of each second that ends in this block."""
    done = np.empty(((first + len(acc)) // window - first // window, len(sums), SUMS))
    count = 0
    for i in range(len(acc)):
        for s in range(len(sums)):
            if flags[i, s] & FAULTY:
                continue
            if math.isnan(acc[i, s, 0]) or (has_gyr[s] and math.isnan(gyr[i, s, 0])):
                flags[i, s] = MISSING
                for axis in range(3):
                    acc[i, s, axis] = gyr[i, s, axis] = np.nan
            else:
                acc_square = gyr_square = 0.0
                for axis in range(3):
                    sums[s, _ACC + axis] += acc[i, s, axis]
                    sums[s, _GYR + axis] += gyr[i, s, axis]
                    acc_square += acc[i, s, axis] ** 2
                    gyr_square += gyr[i, s, axis] ** 2
                sums[s, _COUNT] += 1
                sums[s, _ACC_NORM] += math.sqrt(acc_square)
                sums[s, _ACC_SQUARE] += acc_square
                sums[s, _GYR_NORM] += math.sqrt(gyr_square)
            tally[s, flags[i, s] & 3] += 1
        if (first + i + 1) % window == 0:
            for s in range(len(sums)):
                for k in range(SUMS):
                    done[count, s, k], sums[s, k] = sums[s, k], 0.0
            count += 1
    return done


def wrong_gyr_unit(name: str, evidence: str) -> InputError:
    cause = f"the gyroscope of {name} {evidence}: its values look like deg/s or raw counts, not rad/s"
    return InputError(cause, "Set source.units.gyr in the config to deg/s, or to the size of a count ('1/16.4 deg/s').")


def wrong_acc_unit(name: str, norm: float, mean: float) -> InputError:
    """`norm` is the typical size of the acceleration, and `mean` the size of its mean."""
    cause = f"the acceleration of {name} is about {norm:.3g} m/s² where gravity alone gives 9.81"
    if 0.7 < mean < 1.5 and mean > 0.3 * norm:
        return InputError(f"{cause}: its unit looks like g", "Set source.units.acc to g in the config.")
    if mean < NO_GRAVITY and norm < MAX_MEAN_ACC:
        cause = f"the acceleration of {name} averages {mean:.2g} m/s², not 9.81: gravity has been removed from it"
        return InputError(cause, "Export the accelerometer's own signal, not free or linear acceleration.")
    if 0.7 < mean / GRAVITY**2 < 1.3:
        return InputError(f"{cause}: it is in m/s², but labelled g", "Set source.units.acc to m/s2 in the config.")
    remedy = "Set source.units.acc in the config to mg, or to the size of a count ('1/2048 g')."
    return InputError(f"{cause}: its values look like mg or raw counts", remedy)


class Plausibility:
    """One sensor's evidence. Once it has shown gravity, its accelerometer is trusted."""

    def __init__(self, name: str) -> None:
        self.name = name
        self._trusted = False
        self._doubts: list[tuple[float, float]] = []
        self.shaken_s = 0  # seconds of lively motion
        self._top_gyr = 0.0

    @property
    def sluggish(self) -> bool:
        """Whether the gyroscope stayed near zero through lively motion, as rad/s labelled deg/s would."""
        return self.shaken_s >= EVIDENCE_S and self._top_gyr < SLUGGISH

    def judge(self, sums: Array, least: float) -> None:
        """Take a second's sums, if they hold at least so many samples."""
        count, ax, ay, az, acc_norm, acc_square, gx, gy, gz, gyr_norm = sums.tolist()
        if count < least:
            return
        mean, norm, turning = math.hypot(ax, ay, az) / count, acc_norm / count, gyr_norm / count
        calm = acc_square / count - mean**2 < CALM**2
        about_gravity = abs(ax * gx + ay * gy + az * gz) / (count**2 * mean or 1)
        if turning > MAX_MEAN_GYR or (calm and mean > GRAVITY_BAND[0] and turning - about_gravity > MAX_CALM_TILTING):
            raise wrong_gyr_unit(self.name, f"averages {turning:.0f} rad/s for a second")
        if not math.isnan(turning):
            self.shaken_s += not calm
            self._top_gyr = max(self._top_gyr, turning)
        self._trusted |= GRAVITY_BAND[0] < mean < GRAVITY_BAND[1] and norm < MAX_MEAN_ACC
        spinning = math.hypot(gx, gy, gz) / count > SPINNING
        if not self._trusted and (calm or not NO_GRAVITY < norm < MAX_MEAN_ACC or (mean < NO_GRAVITY and not spinning)):
            self._doubts.append((norm, mean))
            if len(self._doubts) >= EVIDENCE_S:
                self.conclude()

    def conclude(self) -> None:
        if self._doubts and not self._trusted:
            norms, means = zip(*self._doubts, strict=True)
            raise wrong_acc_unit(self.name, median(norms), median(means))
