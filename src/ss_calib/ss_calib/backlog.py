"""What is worth keeping of a stream whose sensors are not yet told apart."""

from collections import deque

from ss_calib.frames import Steps
from ss_calib.standing import still_steps

RECENT_STEPS = 40
STILL_STEPS = 24
STEPS_A_REST = 4  # so that a long sit on the bench does not push out the standing before it


class Backlog:
    """The last steps, and the start of each rest before them."""

    def __init__(self, still_rad_s: float) -> None:
        self._still_rad_s, self._rested = still_rad_s, 0
        self._recent: deque[Steps] = deque()
        self._still: deque[Steps] = deque(maxlen=STILL_STEPS)

    def push(self, step: Steps) -> None:
        self._recent.append(step)
        if len(self._recent) > RECENT_STEPS:
            oldest = self._recent.popleft()
            self._rested = self._rested + 1 if still_steps(oldest, True, self._still_rad_s)[0] else 0
            if 0 < self._rested <= STEPS_A_REST:
                self._still.append(oldest)

    def steps(self) -> Steps | None:
        return Steps.joined([*self._still, *self._recent]) if self._recent else None
