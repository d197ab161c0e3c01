"""Fit the default hamstring model to the poses of `hamstring_opensim`.

    SHORTS_DATA=DIR python tools/fit_hamstrings.py

The measured runs of that set stay unseen: benchmarks/load.py checks against them.
"""

import itertools
import json
import os
from pathlib import Path

import numpy as np

from ss_core.records.base import Array
from ss_load.muscles.hamstrings import FIT_FILE, FORMAT_VERSION

MAX_DEGREE = 5
TERMS = 36  # a quarter of the error that is asked for, at a third of the full polynomial's cost
FOLDS = 5
SOURCE = (
    "Fitted to muscle-tendon lengths computed with OpenSim 4.6 on the model of "
    "mad-lab-fau/BioMAC-Sim-Toolbox (Apache-2.0)."
)


def monomials(angles: Array, powers: Array) -> Array:
    return np.prod(angles[:, None, :] ** powers, axis=2)


def fit(angles: Array, strain_pct: Array, knee: bool = True) -> tuple[Array, Array]:
    """Powers and coefficients, by dropping the least useful term until TERMS remain.

    There is no constant term, so upright standing has a strain of exactly zero.
    """
    every = itertools.product(range(MAX_DEGREE + 1), repeat=4)
    powers = np.array([term for term in every if 0 < sum(term) <= MAX_DEGREE and (knee or not term[3])])
    while True:
        inverse = np.linalg.pinv(monomials(angles, powers))
        coefficients = inverse @ strain_pct
        if len(powers) == TERMS:
            return powers, coefficients
        added_error = (coefficients**2).sum(axis=1) / (inverse**2).sum(axis=1)
        powers = np.delete(powers, added_error.argmin(), axis=0)


def main() -> None:
    poses = np.loadtxt(Path(os.environ["SHORTS_DATA"]) / "hamstring_opensim" / "poses.csv", delimiter=",", skiprows=1)
    angles, strain_pct = np.radians(poses[:, :4]), poses[:, 4:]
    errors = []
    for held in np.array_split(np.arange(len(poses)), FOLDS):
        powers, coefficients = fit(np.delete(angles, held, axis=0), np.delete(strain_pct, held, axis=0))
        errors.append(monomials(angles[held], powers) @ coefficients - strain_pct[held])
    print("Cross-validated RMSE of bf, sm, st in points:", np.sqrt(np.mean(np.vstack(errors) ** 2, axis=0)).round(3))
    powers, coefficients = fit(angles, strain_pct)
    model = {
        "format_version": FORMAT_VERSION,
        "source": SOURCE,
        "range_deg": [poses[:, :4].min(axis=0).round().tolist(), poses[:, :4].max(axis=0).round().tolist()],
        "powers": powers.tolist(),
        "coefficients_pct": coefficients.round(6).tolist(),
    }
    lines = ",\n".join(f" {json.dumps(key)}: {json.dumps(value)}" for key, value in model.items())
    FIT_FILE.write_text(f"{{\n{lines}\n}}\n")


if __name__ == "__main__":
    main()
