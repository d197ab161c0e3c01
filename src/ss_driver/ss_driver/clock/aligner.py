"""Samples of several sensors, as they come, to blocks on one even clock. Files and live sources share it."""

from collections.abc import Callable, Iterator, Sequence

import numpy as np

from ss_core.anatomy.body import GRAVITY
from ss_core.errors import InputError
from ss_core.records.base import Array
from ss_core.records.blocks import BRIDGED, MISSING, ImuBlock
from ss_core.records.notice import Notice
from ss_core.tables.text import counted
from ss_driver.checks.at_rest import RestCheck
from ss_driver.checks.axes import Agreement
from ss_driver.checks.liveness import Liveness
from ss_driver.checks.plausibility import SUMS, Plausibility, close_block, wrong_gyr_unit
from ss_driver.clock.resampling import (
    CLIPPED,
    IMPOSSIBLE,
    NOT_A_NUMBER,
    REPEATED,
    REPEATS,
    SPIKES,
    USED,
    WRAPPED,
    ZERO,
    Channel,
    Sensor,
)
from ss_driver.samples.units import QUANTITIES
from ss_driver.settings.fitting import MAX_GAP_S

DEAD_GYROSCOPE = "the gyroscope reads exactly zero while the acceleration changes, so it counts as absent"
_MANY_IMPOSSIBLE = (20, 0.02)  # as a count and as a share: more than glitches
_NONE = np.empty((0, 3))
_SLUGGISH = (
    "the gyroscope stays near zero through lively motion, so angles and turns that rest on it are wrong. "
    "If it is in rad/s, set source.units.gyr; if it is dead, leave its columns out"
)
_REPAIRS = ("corrupt", "wraps", "acc_scale", "gyr_offset")
_SKIPPED = (
    (NOT_A_NUMBER, "NaN or unreadable"),
    (ZERO, "all-zero"),
    (IMPOSSIBLE, "impossibly large"),
    (REPEATED, "repeated or out-of-order"),
)


class Aligner:
    """`correct` is applied to each block before its units are judged."""

    def __init__(
        self,
        sensors: Sequence[Sensor],
        rate_hz: float,
        max_gap_s: float = MAX_GAP_S,
        origin_ns: int = 0,
        correct: Callable[[ImuBlock], ImuBlock] | None = None,
        from_file: bool = False,
    ) -> None:
        self.sensors, self.rate_hz, self.origin_ns = tuple(sensors), float(rate_hz), origin_ns
        self.next = 0  # index of the next sample to be taken
        self._correct = correct
        self._names = tuple(sensor.name for sensor in sensors)
        self._segments = tuple(sensor.segment for sensor in sensors)
        self._has_gyr = np.array([sensor.has_gyr for sensor in sensors])
        self._silent = set(np.flatnonzero(self._has_gyr).tolist())  # gyroscopes that have read nothing but zero
        self._dead: set[int] = set()  # those of them whose sensor has moved
        self._has_mag = any(sensor.has_mag for sensor in sensors)
        self._channels = [[Channel(name, sensor, rate_hz, max_gap_s) for name in QUANTITIES] for sensor in sensors]
        self.reach_s = max(channel.reach_s for channels in self._channels for channel in channels)
        self._checks = [Plausibility(name) for name in self._names]
        self._agreement = Agreement(len(sensors), rate_hz)
        self._liveness = Liveness(self._names, self.rate_hz)
        self.at_rest = RestCheck([sensor.fitting.repair for sensor in sensors], self.rate_hz, from_file)
        self._window = max(1, round(rate_hz))
        self._sums = np.zeros((len(sensors), SUMS))
        self._tally = np.zeros((len(sensors), 4), np.int64)  # by the MISSING and BRIDGED bits
        self._told: dict[str, str] = {}

    def push(
        self, index: int, t_s: Array, acc: Array | None = None, gyr: Array | None = None, mag: Array | None = None
    ) -> None:
        """Samples of one sensor in SI units, with their times in seconds since sample 0."""
        t_s = np.ascontiguousarray(t_s, float)
        channels = self._channels[index]
        if acc is not None:
            acc = np.ascontiguousarray(acc, float)
            channels[0].push(t_s, acc, acc)
        if gyr is not None and self.sensors[index].has_gyr:
            channels[1].push(t_s, np.ascontiguousarray(gyr, float), _NONE if acc is None else acc)
            if index in self._silent and np.nan_to_num(gyr).any():
                self._silent.remove(index)
                self._dead.discard(index)
                self._has_gyr[index] = True
        if mag is not None and self._has_mag:
            mag = np.ascontiguousarray(mag, float)
            channels[2].push(t_s, mag, mag)

    def delivered_s(self, index: int) -> float:
        """The time up to which a sensor's accelerometer and gyroscope have both given usable samples."""
        acc, gyr, _ = self._channels[index]
        return min(acc.delivered_s, gyr.delivered_s) if self.sensors[index].has_gyr else acc.delivered_s

    def take(self, n: int) -> ImuBlock:
        """The next n samples. What has not been pushed by now is MISSING."""
        count = len(self.sensors)
        values = np.full((2 + self._has_mag, n, count, 3), np.nan)
        flags = np.zeros((n, count), np.uint8)
        for quantity, out in enumerate(values):
            for index, channels in enumerate(self._channels):
                channels[quantity].take(self.next, out, flags, index)
        mag = values[2] if self._has_mag else np.empty((0, count, 3))
        block = ImuBlock(
            self.next, self.rate_hz, self.origin_ns, self._names, self._segments, values[0], values[1], mag, flags
        )
        self._liveness.withhold(block)
        if self._correct:
            block = self._correct(block)
        self.at_rest.mend(block)
        for index in self._dead:
            block.gyr[:, index] = np.nan
        self.next += n
        seconds = close_block(
            block.acc, block.gyr, block.flags, self._has_gyr, block.first, self._window, self._sums, self._tally
        )
        for sums in seconds:
            self._judge(sums, self._window / 2, _MANY_IMPOSSIBLE[0])
        self._agreement.push(block)
        return block

    def conclude(self) -> None:
        """The stream has ended: judge the units on what evidence there is."""
        self._judge(self._sums, min(self._window / 2, max(1, self.next / 2)), min(_MANY_IMPOSSIBLE[0], self.next / 2))
        for check in self._checks:
            check.conclude()

    def _judge(self, sums: Array, least: float, many: float) -> None:
        for index, (acc, gyr, _) in enumerate(self._channels):
            name = self._names[index]
            if acc.counts[IMPOSSIBLE] > max(many, acc.counts[USED]):
                cause = f"the acceleration of {name} is beyond 400 g: its values look like raw counts"
                raise InputError(cause, "Set source.units.acc in the config to the size of a count ('1/2048 g').")
            if gyr.counts[IMPOSSIBLE] > max(many, _MANY_IMPOSSIBLE[1] * gyr.counts[USED]):
                raise wrong_gyr_unit(name, "often exceeds 100 rad/s")
            self._checks[index].judge(sums[index], least)
            if index in self._silent and self._checks[index].shaken_s:
                self._dead.add(index)
                self._has_gyr[index] = False

    def counts(self, index: int) -> dict[str, int]:
        """What has happened to a sensor's samples so far."""
        acc, gyr, _ = self._channels[index]
        return {
            "skipped": sum(int(max(acc.counts[kind], gyr.counts[kind])) for kind, _ in _SKIPPED),
            "bridged": int(self._tally[index, BRIDGED]),
            "missing": int(self._tally[index, MISSING]),
            "gyr_clipped": int(gyr.counts[CLIPPED]),
            "acc_clipped": int(acc.counts[CLIPPED]),
        }

    def notices(self) -> list[Notice]:
        """The warnings that have changed since the last call."""
        changed = []
        for index, sensor in enumerate(self.sensors):
            label = f"{sensor.name} ({sensor.segment})" if sensor.segment not in ("", sensor.name) else sensor.name
            for subject, text in self._findings(index):
                key = f"driver/{sensor.name}/{subject}"
                if self._told.get(key) != text:
                    self._told[key] = text
                    measures = {name: float(count) for name, count in self.counts(index).items()}
                    measures |= {"repaired": 1.0} if subject in _REPAIRS else {}
                    changed.append(Notice(key, "warn", f"{label}: {text}.", measures))
        return changed

    def _findings(self, index: int) -> Iterator[tuple[str, str]]:
        acc, gyr, mag = (channel.counts.tolist() for channel in self._channels[index])
        _, missing, bridged, _ = self._tally[index].tolist()
        faults = [counted(count, f"{what} sample") for kind, what in _SKIPPED if (count := max(acc[kind], gyr[kind]))]
        if faults:
            yield "skipped", f"skipped {', '.join(faults)}"
        if bridged:
            yield "bridged", f"bridged short gaps by interpolating {counted(bridged, 'missing sample')}"
        if missing:
            seconds = missing / self.rate_hz
            yield "missing", f"{counted(missing, 'sample')} ({seconds:.2f} s) missing in gaps that cannot be bridged"
        dead = list(self._liveness.findings(index))
        for subject, counts in (("gyroscope", gyr), ("accelerometer", acc)):
            if counts[CLIPPED] and not dead:
                clipped = counted(counts[CLIPPED], "sample")
                yield subject, f"the {subject} is saturated (clipped) in {clipped}; those peaks are lower bounds"
        yield from dead
        yield from self.at_rest.findings(index)
        if gyr[REPEATS] and acc[REPEATS] and not dead:
            yield "frozen", f"the values freeze in mid-motion for {counted(gyr[REPEATS], 'sample')}, used as they are"
        if spikes := max(acc[SPIKES], gyr[SPIKES]):
            yield "corrupt", f"{counted(spikes, 'sample')} corrupt, and replaced by the mean of those before and after"
        if gyr[WRAPPED] and (range_dps := self._channels[index][1].wraps_at_dps):
            yield (
                "wraps",
                (
                    f"the gyroscope overflows at its range of {range_dps:.0f}°/s and changes sign, in "
                    f"{counted(gyr[WRAPPED], 'sample')}; that is undone. Set the device to a wider range"
                ),
            )
        if not self.sensors[index].has_gyr:
            yield "no_gyroscope", "no gyroscope; only its acceleration is used"
        elif index in self._dead:
            yield "no_gyroscope", DEAD_GYROSCOPE
        elif self._checks[index].sluggish:
            yield "unit", _SLUGGISH
        if text := self._agreement.findings[index]:
            yield "axes", text
        unusable = sum(mag[kind] for kind, _ in _SKIPPED[:3])
        if unusable > sum(acc[kind] for kind, _ in _SKIPPED[:3]):
            yield "magnetometer", f"skipped {counted(unusable, 'empty or unusable magnetometer sample')}"


def warm_up() -> None:
    """Load the compiled loops, so that no live block has to wait for them."""
    aligner = Aligner([Sensor("")], 100.0)
    turning = np.tile([0.0, 0.0, 1.0], (300, 1))
    aligner.push(0, np.arange(300) / 100, GRAVITY * turning, turning)
    aligner.take(300)
