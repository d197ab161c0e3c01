"""The player's drills, and their order."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from ss_core.anatomy.body import SIDES
from ss_driver.simulator.script import SIGN, Script

PAUSE_S = 0.2  # of standing at each end of a drill, where the next one joins


class Drill(NamedTuple):
    name: str
    side: str  # of the turn or kick, else of the first step


def _rest(script: Script, side: str) -> None:
    script.stand(3.6)


def _walk(script: Script, side: str) -> None:
    script.go([0.9] + [1.35] * 10)
    script.turn(SIGN[side] * 180, [0.9, 0.6, 0.6, 0.9])
    script.go([1.3, 1.1])
    script.halt()


def _jog(script: Script, side: str) -> None:
    script.go([1.7, 2.4, 2.8] + [3.2] * 24 + [2.8, 2.4, 1.3])
    script.halt()


def _cut(script: Script, side: str) -> None:
    script.go([1.7, 2.5, 3.2] + [3.6] * 4)
    script.turn(SIGN[side] * 90, [3.0, 2.6])
    script.go([3.2, 3.6, 4.4, 5.4, 6.4, 7.2, 7.5, 7.5, 7.3, 6.4, 5.0, 3.8, 2.6, 1.3])
    script.halt()


def _sprint(script: Script, side: str) -> None:
    script.go([1.7, 2.6, 3.8, 5.0, 6.0, 6.8] + [7.5] * 7 + [6.4, 5.0, 3.8, 2.6, 1.3])
    script.halt()


def _jump(script: Script, side: str) -> None:
    script.jump(0.5 if side == "l" else 0.44)


def _shot(script: Script, side: str) -> None:
    script.go([1.7, 2.6, 3.4])
    script.kick("shot")
    script.go([1.2])
    script.halt()


def _pass(script: Script, side: str) -> None:
    script.go([1.7, 2.2, 2.4])
    script.kick("pass")
    script.go([1.0])
    script.halt()


# How each drill goes, and how often it comes up after the first minute: as in a match, mostly walking and jogging.
_DRILLS: dict[str, tuple[Callable[[Script, str], None], float]] = {
    "rest": (_rest, 0.24),
    "walk": (_walk, 0.28),
    "jog": (_jog, 0.18),
    "cut": (_cut, 0.06),
    "sprint": (_sprint, 0.04),
    "jump": (_jump, 0.04),
    "shot": (_shot, 0.04),
    "pass": (_pass, 0.12),
}
_FIRST_MINUTE = "rest l, walk r, cut l, pass r, shot r, jump l, sprint l, pass l, shot l, cut r"


def programme(rng: np.random.Generator) -> Iterator[Drill]:
    """Every kind of movement once, then drills at random without end."""
    yield from (Drill(*entry.split()) for entry in _FIRST_MINUTE.split(", "))
    shares = [share for _, share in _DRILLS.values()]
    while True:
        yield Drill(str(rng.choice(list(_DRILLS), p=shares)), str(rng.choice(SIDES)))


def write(drill: Drill, seed: int) -> Script:
    rng = np.random.default_rng([seed, list(_DRILLS).index(drill.name), SIDES.index(drill.side)])
    # The steps are counted so that this first foot puts the kick on the drill's side, and a cut on the outer foot.
    script = Script(rng, drill.side)
    script.stand(PAUSE_S)
    _DRILLS[drill.name][0](script, drill.side)
    script.stand(PAUSE_S)
    return script
