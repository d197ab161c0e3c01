"""The strain of adductor longus and rectus femoris, by the same kind of polynomial as the hamstrings'."""

import json
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from ss_core.geometry.kernels import compiled
from ss_core.records.base import Array
from ss_core.settings import check_version

FORMAT_VERSION = 1
FIT_FILE = Path(__file__).parents[1] / "data" / "groin_and_thigh.json"
MUSCLES = ("al", "rf")
MAX_POWER = 5


@cache
def _fits() -> tuple[Array, list[tuple[Any, Array]]]:
    fit = json.loads(FIT_FILE.read_text(encoding="utf-8"))
    check_version(fit, FORMAT_VERSION, FIT_FILE)
    return np.radians(fit["range_deg"]), [
        (np.array(fit[name]["powers"], np.int64), np.array(fit[name]["coefficients_pct"])) for name in MUSCLES
    ]


@compiled
def _strains(angles: Array, limits: Array, powers: Any, coefficients: Array, out: Array) -> None:
    table, axes = np.ones((4, MAX_POWER + 1)), 4 if powers[:, 3].any() else 3
    for i in range(len(angles)):
        for side in range(2):
            inside = True
            for axis in range(axes):
                angle = angles[i, 4 * side + axis]
                inside &= limits[0, axis] <= angle <= limits[1, axis]
                for power in range(MAX_POWER):
                    table[axis, power + 1] = table[axis, power] * angle
            total = 0.0
            for term in range(len(powers) if inside else 0):
                hip = table[0, powers[term, 0]] * table[1, powers[term, 1]] * table[2, powers[term, 2]]
                total += coefficients[term] * hip * table[3, powers[term, 3]]
            out[i, side] = total if inside else np.nan


def groin_and_thigh(angles: Array) -> Array:
    """(n, 4) strains in %: al left and right, then rf. NaN outside the fitted range. The adductor needs no knee."""
    limits, fits = _fits()
    out = np.empty((len(fits), len(angles), 2))
    for own, (powers, coefficients) in zip(out, fits, strict=True):
        _strains(np.ascontiguousarray(angles), limits, powers, coefficients, own)
    return np.hstack(list(out))
