"""Fit adductor longus and rectus femoris to lengths that OpenSim computes on the model of `hamstring_opensim`.

    SHORTS_DATA=DIR python tools/fit_groin_and_thigh.py

The measured runs of that set stay unseen: the tests check against them.
"""

import json
import os
from pathlib import Path

import numpy as np

from fit_hamstrings import SOURCE, fit, monomials
from refdata.muscles import opensim_strains
from ss_load.muscles.groin_and_thigh import FIT_FILE, FORMAT_VERSION, MUSCLES

RANGE_DEG = [[-40, -55, -50, -15], [125, 35, 50, 150]]  # a kick's back swing to its follow-through, and a side lunge
POSES = 6000


def main() -> None:
    poses_deg = np.random.default_rng(0).uniform(*RANGE_DEG, (POSES, 4))
    # Half of the poses lie nearer to running, where the fit matters most.
    poses_deg[::2] *= (0.7, 0.4, 0.5, 0.85)
    strains = opensim_strains(Path(os.environ["SHORTS_DATA"]), poses_deg, ["add_long_r", "rect_fem_r"])
    model = {"format_version": FORMAT_VERSION, "source": SOURCE, "range_deg": RANGE_DEG}
    for name, strain in zip(MUSCLES, strains.T, strict=True):
        angles, held = np.radians(poses_deg), POSES // 5
        powers, coefficients = fit(angles[held:], strain[held:, None], knee=name == "rf")
        error = monomials(angles[:held], powers) @ coefficients[:, 0] - strain[:held]
        print(f"{name}: RMSE on poses left out {np.sqrt(np.mean(error**2)):.3f} points")
        model[name] = {"powers": powers.tolist(), "coefficients_pct": coefficients[:, 0].round(6).tolist()}
    FIT_FILE.write_text(
        "{\n" + ",\n".join(f" {json.dumps(key)}: {json.dumps(value)}" for key, value in model.items()) + "\n}\n"
    )


if __name__ == "__main__":
    main()
