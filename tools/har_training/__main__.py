"""Rebuild the shipped activity model from the public recordings in $SHORTS_DATA."""

import argparse
from pathlib import Path

from har_training.shipped import build, collect
from refdata import data_folder
from ss_har.models.model import SHIPPED

parser = argparse.ArgumentParser(prog="python -m har_training", description=__doc__)
parser.add_argument("--out", type=Path, default=SHIPPED)
parser.add_argument("--seed", type=int, default=0)
options = parser.parse_args()
build(collect(data_folder(), options.seed), options.seed).save(options.out)
print(f"{options.out}: {options.out.stat().st_size / 1e6:.2f} MB")
