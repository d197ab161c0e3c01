"""The default method: it gathers still poses and movement, window by window, and fits the mountings to them."""

from collections import deque
from typing import Any

import numpy as np

from ss_calib.evidence.epochs import Epochs
from ss_calib.evidence.kinematic_chain import Chain
from ss_calib.evidence.motion import Motion, filters_settled, moving_epochs, study
from ss_calib.evidence.mountings import Mountings
from ss_calib.evidence.standing import SAME_POSE_RAD, Pose, merged, poses_in, still_epochs
from ss_calib.evidence.vectors import apart_rad
from ss_calib.mounting import slips
from ss_calib.mounting.fit import fit_mountings
from ss_calib.mounting.method import Method, Slip
from ss_calib.settings import CalibrationSettings
from ss_core.records.base import Array

WINDOW_MOVING_S = 4.0  # enough strides to tell the headings from one window alone
WINDOW_MAX_S = 20.0
LEAD_IN_S = 3.0  # of rest kept before a movement, which then tells the headings during that rest
TELLING_S = 2.0  # of movement, below which a window neither shows a slip nor rules one out
UNSETTLED_S = 1.0  # what a window is worth while an orientation filter is off
MEMORY_S = 300.0  # of movement, so that the fit follows a strap that creeps
REFIT_S = 20.0  # of movement between fits, once they have settled
RECENT_WINDOWS = 12  # in which the moment of a slip is sought
STRANGE_WINDOWS = 5  # in a row in which the body seems not upright, before all sensors count as strapped on anew
PROOF_S = 7.5  # of movement, before the own fit may overrule given mountings
WRONG_RAD = np.radians(35)  # given mountings this far from the own fit belong to another wearing


class Automatic(Method):
    MOVE = "Walk straight, run or jump for a few seconds."

    def __init__(self, chain: Chain, settings: CalibrationSettings, given: Mountings) -> None:
        super().__init__(chain, settings, given)
        self._given = None if self.missing.any() else given
        self._guessed_up = given.up
        self._settled = False  # whether the closed windows alone calibrate every sensor
        self._window: Epochs | None = None
        self._moving: list[bool] = []  # for each epoch of the window
        self._first = 0  # the window's first epoch
        self._motion, self._unfitted_s = Motion.none(len(chain.segments)), 0.0
        self._steady = self._motion  # the part of it in which slips can be told
        self._poses: list[Pose] = []
        self._unproven: list[Pose] = []  # held since the last movement that showed every sensor in its place
        self._recent: deque[slips.Trace] = deque(maxlen=RECENT_WINDOWS)
        self._suspects: slips.Turns = {}
        self._repeats: dict[int, int] = {}  # for how many steady windows each has been suspected
        self._strange = 0

    def finish(self) -> None:
        if self._moving:
            self._close(len(self._moving))
        self._refit()

    def _learn(self, epochs: Epochs, eager: bool) -> None:
        self._window = epochs if self._window is None else Epochs.joined([self._window, epochs])
        self._moving += moving_epochs(epochs, self.chain).tolist()
        while count := self._full(epochs.epoch_s):
            self._close(count)
        if eager and self._moving and self._given is None and self._worth_a_glance(epochs):
            motion, poses, _ = self._study(self._window)
            self._fit(self._motion + motion, merged(self._poses, self._unproven + poses))

    def _worth_a_glance(self, epochs: Epochs) -> bool:
        if (self.missing & ~self.stood).any() and still_epochs(
            epochs, self.chain.placed, self.settings.still_rad_s
        ).any():
            return True
        return self._moving[-1] and self.stood.any() and (self.missing.any() or not self._motion.seconds.any())

    def _full(self, epoch_s: float) -> int:
        """How many epochs make the first finished window; 0 if there is none yet."""
        lead_in, longest = round(LEAD_IN_S / epoch_s), round(WINDOW_MAX_S / epoch_s)
        if len(self._moving) >= 4 * lead_in and not any(self._moving[: 4 * lead_in]):
            return 3 * lead_in
        moved, enough = 0, round(WINDOW_MOVING_S / epoch_s)
        for count, moving in enumerate(self._moving, 1):
            moved += moving
            if moved == enough or count == longest:
                return count
        return 0

    def _study(self, epochs: Epochs) -> tuple[Motion, list[Pose], slips.Trace]:
        motion, rotations = study(epochs, self.chain)
        still = still_epochs(epochs, self.chain.placed, self.settings.still_rad_s)
        poses = poses_in(epochs[still], self.chain, rotations[still]) if still.any() else []
        return motion, poses, slips.Trace(self._first, epochs.up.mean(axis=1), rotations)

    def _close(self, count: int) -> None:
        assert self._window is not None
        motion, poses, trace = self._study(self._window[:count])
        if motion.seconds.max() >= TELLING_S and not filters_settled(self._window[:count], self.chain):
            motion = motion.scaled(UNSETTLED_S / motion.seconds.max())
        self._window, self._moving, self._first = self._window[count:], self._moving[count:], self._first + count
        self._recent.append(trace)
        earlier, self._unproven = self._unproven, merged(self._unproven, poses)
        moved_s = float(motion.seconds.max())
        watching = self.settings.detect_slips and self.mountings.known.any()
        steady = moved_s >= TELLING_S and slips.steady(motion, self.chain)
        if watching and moved_s >= TELLING_S and self._check(motion, steady):
            return
        if self._suspects or self._strange:
            return
        if steady:
            self._steady = self._steady.scaled(np.exp(-moved_s / MEMORY_S)) + motion
        if not (watching and self._settled and self._steady.seconds.any()):
            self._poses, self._unproven = merged(self._poses, self._unproven), []
        elif steady:  # this window's own poses may have come after most of its movement
            self._poses, self._unproven = merged(self._poses, earlier), merged([], poses)
        self._motion = self._motion.scaled(np.exp(-moved_s / MEMORY_S)) + motion
        self._unfitted_s += moved_s
        if not self._settled or self._unfitted_s > min(REFIT_S, self._motion.seconds.max() / 4):
            self._refit()

    def _refit(self) -> None:
        self._fit(self._motion, self._poses)
        self._settled = not self.missing.any()

    def _fit(self, motion: Motion, poses: list[Pose]) -> None:
        own, up = fit_mountings(motion, poses, self._guessed_up, self.chain)
        if self._given is not None and motion.seconds.max() > PROOF_S:
            if (wrong := self._contradicted(self._given, own, up)).any():
                self._given, self._guessed_up = None, self._guessed_up * ~wrong[:, None]
                own, up = fit_mountings(motion, poses, self._guessed_up, self.chain)
            elif self.settings.file is None and (own.known >= self._given.known).all():
                self._given = None  # those of a file stay, but those of an earlier run give way to the refined ones
        self.mountings, self._unfitted_s = self._given or own, 0.0
        self.stood = up.any(axis=1) | self.mountings.known

    def _contradicted(self, given: Mountings, own: Mountings, up: Array) -> Any:
        off_rad = np.maximum(apart_rad(given.up, own.up), apart_rad(given.hinge, own.hinge))
        off_rad[~up.any(axis=1)] = np.nan  # the given vertical is not even near
        wrong = given.known & self.chain.needed(self.present) & ~(off_rad < WRONG_RAD)
        if wrong.any():
            self.slips.append(Slip(0, {int(s): off_rad[s] for s in np.flatnonzero(wrong)}, given, given=True))
        return wrong

    def _check(self, window: Motion, steady: bool) -> bool:
        """Windows in a row that differ alike from the earlier ones are a slip. True if one was found."""
        turns: slips.Turns = {}
        if slips.not_upright(self._motion, window, self.chain):
            self._strange += 1
            if self._strange >= STRANGE_WINDOWS and steady:
                turns = dict.fromkeys(self.chain.order, np.zeros((3, 3)))
        else:
            self._strange = 0
            if steady:
                earlier = self._suspects
                self._suspects = slips.suspects(self._steady, window, self._unproven, self.mountings, self.chain)
                self._repeats = {
                    sensor: self._repeats[sensor] + 1 if slips.alike(turn, earlier.get(sensor)) else 1
                    for sensor, turn in self._suspects.items()
                }
                enough = slips.windows_needed(window, self.chain)
                turns = {sensor: turn for sensor, turn in self._suspects.items() if self._repeats[sensor] >= enough}
        if turns:
            self._remount(window, turns)
        return bool(turns)

    def _remount(self, window: Motion, turns: slips.Turns) -> None:
        """Forget what was learnt of these sensors. A turn of zeros is one that is not known."""
        before, chain = self.mountings, self.chain
        moved = np.isin(np.arange(len(chain.segments)), list(turns))
        onset = slips.onset(list(self._recent), self._steady, window, moved, before, chain)
        self.slips.append(Slip(onset, {sensor: slips.size_rad(turn) for sensor, turn in turns.items()}, before))
        self._guessed_up = before.up.copy()
        for sensor, turn in turns.items():
            self._guessed_up[sensor] = turn @ before.up[sensor]
        held_since = [
            pose.without(moved & (apart_rad(pose.up, before.up) < 2 * SAME_POSE_RAD), chain) for pose in self._unproven
        ]
        self._poses = merged([pose.without(moved, chain) for pose in self._poses], held_since)
        self._motion, self._steady = (sums.replaced(moved, window, chain) for sums in (self._motion, self._steady))
        self._given, self._unproven, self._suspects, self._strange = None, [], {}, 0
        self._refit()
