"""Tells joined trials from a player who moves off or lands hard.

The gyroscopes are followed across the place. If the pose changed unseen, gravity leaks into a segment's level velocity
from there on. So does a sprinter's start, but alike on both sides of every joint.
"""

from typing import Any

import numpy as np

from ss_calib.evidence.kinematic_chain import Chain
from ss_calib.evidence.vectors import unit
from ss_calib.joins import strapdown
from ss_core.anatomy.body import GRAVITY
from ss_core.geometry import rotations
from ss_core.records.base import Array

BODY_M = 4.0  # the body gains at most this many m/s for each rad/s at which its fastest sensor turns
BODY_S = 0.5  # and this many for each m/s² by which the forces vary
LEVER_M = 0.05  # the same for one view of a joint against the other, since no sensor sits quite as usual
HEADING_RAD = 0.2  # the error of a heading between two velocities that agree fully


def unseen_rad(acc: Array, gyr: Array, before: slice, after: slice, usable: Any, chain: Chain, rate_hz: float) -> float:
    """By how much the pose must have changed between two spans of rows without the `usable` gyroscopes seeing it."""
    followed = {s: strapdown.followed(acc[:, s], gyr[:, s], rate_hz) for s in np.flatnonzero(usable).tolist()}
    levers_m, speeds = chain.usual_levers_m(unit(acc[before].mean(axis=0))), np.linalg.norm(gyr, axis=2)
    rad_per_m = body_rad = np.zeros(len(usable))
    for rows in before, after:
        rad_per_m_s, turning = rate_hz / len(speeds[rows]) / GRAVITY, speeds[rows].mean(axis=0)
        rad_per_m = rad_per_m + turning * rad_per_m_s
        body_rad = body_rad + (BODY_M * turning + BODY_S * np.linalg.norm(acc[rows], axis=2).std(axis=0)) * rad_per_m_s
    times_s = np.arange(len(acc[after])) / rate_hz
    times_s -= times_s.mean()

    def lean_and_swing(sensor: int, lever_m: Array) -> tuple[Any, Any]:
        """Of a point of the segment, as complex numbers in the plane that was level before."""
        q, velocity = followed[sensor]
        velocity = velocity + rotations.rotate(q, np.cross(gyr[:, sensor], lever_m))
        up = strapdown.slopes(velocity[before], np.ones((1, len(acc[before]))))[0]
        level = rotations.rotate(strapdown.upright(up), velocity[after]) @ np.array([1, 1j, 0])
        slope = times_s @ level / (times_s @ times_s)
        return slope / GRAVITY, level - level.mean() - slope * times_s

    found = [abs(lean_and_swing(sensor, np.zeros(3))[0]) - body_rad[usable].max() for sensor in followed]
    for sensor in np.flatnonzero(chain.jointed & usable & usable[chain.parent]).tolist():
        ends = [chain.parent[sensor], sensor]
        (above, swing_above), (below, swing_below) = map(lean_and_swing, ends, levers_m[sensor])
        shared = np.vdot(swing_below, swing_above)
        agreement = 2 * abs(shared) / (np.linalg.norm([swing_above, swing_below]) ** 2 + 1e-9)
        apart = max(abs(np.angle(above * np.conj(below * shared))) - HEADING_RAD - np.arccos(min(agreement, 1)), 0)
        found.append(abs(abs(above) - abs(below) * np.exp(1j * apart)) - LEVER_M * rad_per_m[ends].sum())
    return float(max(found, default=0.0))
