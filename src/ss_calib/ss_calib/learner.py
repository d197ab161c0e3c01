"""The automatic method: it gathers still poses and movement, window by window, and fits the mountings to them."""

import numpy as np

from ss_calib.chain import Chain
from ss_calib.frames import Steps
from ss_calib.motion import Motion, moving_steps, study
from ss_calib.mounting import Mountings, fit_mountings
from ss_calib.settings import CalibrationSettings
from ss_calib.standing import Pose, still_steps, upright_poses, with_poses

WINDOW_MOVING_S = 8.0  # enough strides to tell the headings from a window alone
WINDOW_MAX_S = 30.0
LEAD_IN_S = 3.0  # of rest kept before a movement, which then tells the headings during that rest


class Learner:
    def __init__(self, chain: Chain, settings: CalibrationSettings) -> None:
        self.chain, self._settings = chain, settings
        self.mountings = Mountings.none(len(chain.segments))
        self.stood = False
        self.window: Steps | None = None
        self._moving: list[bool] = []
        self._motion = Motion.none(len(chain.segments))
        self._poses: list[Pose] = []

    @property
    def complete(self) -> bool:
        return bool(self.mountings.known[self.chain.in_joint].all())

    def push(self, steps: Steps, eager: bool) -> None:
        """`eager` also fits to the unfinished window while that still matters, as a live player is waiting."""
        moving = moving_steps(steps, self.chain)
        self.window = steps if self.window is None else self.window + steps
        self._moving += moving.tolist()
        while count := self._full(steps.step_s):
            self._fit(count, keep=True)
        if eager and self._moving and (not self.complete or (moving.any() and not self._motion.seconds.any())):
            self._fit(len(self._moving), keep=False)

    def finish(self) -> None:
        if self._moving:
            self._fit(len(self._moving), keep=True)

    def _full(self, step_s: float) -> int:
        """How many steps make the first finished window; 0 if there is none yet."""
        lead_in, longest = round(LEAD_IN_S / step_s), round(WINDOW_MAX_S / step_s)
        moved = np.cumsum(self._moving[:longest])
        if len(moved) >= 4 * lead_in and not moved[4 * lead_in - 1]:
            return 3 * lead_in
        enough = int(np.searchsorted(moved, WINDOW_MOVING_S / step_s)) + 1
        return enough if enough <= len(moved) else longest * (len(moved) == longest)

    def _fit(self, count: int, keep: bool) -> None:
        assert self.window is not None
        steps = self.window[:count]
        motion, rotations, trust = study(steps, self.chain, self._motion)
        still = still_steps(steps, self.chain, self._settings.still_rad_s)
        poses = with_poses(self._poses, steps[still], self.chain, rotations[still], trust[still])
        motion = self._motion + motion
        self.stood = bool(upright_poses(poses, motion.up))
        self.mountings = fit_mountings(motion, poses, self.chain)
        if keep:
            self._motion, self._poses = motion, poses
            self.window, self._moving = self.window[count:], self._moving[count:]
