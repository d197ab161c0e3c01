"""Where each joint centre lies, seen from the two sensors beside it."""

import numpy as np

from ss_calib.beliefs import Beliefs, direction
from ss_calib.chain import Chain
from ss_calib.frames import Steps
from ss_core.records.base import Array

LEVER_SPREAD_M = 0.1  # how far sensors are worn from their usual place
MISFIT = 0.7  # m/s²·√s that rigid segments leave unexplained
SURE = 10.0  # inverse variance (1/rad²) at which a heading counts half


def trust(beliefs: Beliefs) -> Array:
    return np.abs(beliefs) / (np.abs(beliefs) + SURE)


class LeverProblem:
    """The mismatch of the two views of each joint centre, as a quadratic form in (1, upper lever, 1, lower lever)."""

    def __init__(self, steps: Steps, chain: Chain) -> None:
        rows = steps.point_acc
        both = np.concatenate([rows[:, :, chain.parent], -rows], axis=4).transpose(0, 2, 3, 1, 4)
        usable = steps.whole & steps.whole[:, chain.parent] & chain.jointed
        weight = usable[..., None, None] * steps.step_s / (rows.shape[1] * MISFIT**2)
        level, vertical = both[:, :, 0] + 1j * both[:, :, 1], both[:, :, 2]
        self._level = weight * (level.conj().swapaxes(2, 3) @ level)
        self._vertical = (weight * (vertical.swapaxes(2, 3) @ vertical)).sum(axis=0)

    def form(self, beliefs: Beliefs) -> Array:
        """(S, 8, 8) for the given headings. The vertical part holds whatever they are."""
        turn = np.ones((*beliefs.shape, 8), complex)
        turn[..., 4:] = direction(beliefs)[..., None]
        level = (turn.conj()[..., None] * self._level * turn[..., None, :]).real
        return self._vertical + np.einsum("ks,ksij->sij", trust(beliefs), level)


def solve_levers(form: Array, usual_m: Array) -> Array:
    """(S, 2, 3) m, drawn towards `usual_m` where the movement says little, as along a hinge."""
    free = [1, 2, 3, 5, 6, 7]
    rows = form[:, free]
    normal = rows[:, :, free] + np.eye(6) / LEVER_SPREAD_M**2
    target = usual_m.reshape(-1, 6) / LEVER_SPREAD_M**2 - rows[:, :, 0] - rows[:, :, 4]
    return np.linalg.solve(normal, target[..., None]).reshape(-1, 2, 3)


def misfit(form: Array, levers_m: Array, seconds: Array) -> Array:
    """(S,) m/s²: the root mean square of what the levers leave unexplained."""
    points = np.concatenate([np.ones((len(form), 2, 1)), levers_m], axis=2).reshape(-1, 8)
    return MISFIT * np.sqrt(np.abs(np.einsum("si,sij,sj->s", points, form, points)) / (seconds + 1e-9))
