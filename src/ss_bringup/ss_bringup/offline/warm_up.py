"""Run as a module, it compiles the kernels after installing, so that the first session starts at once."""

import tempfile
from pathlib import Path

from ss_bringup.offline.pipeline import analyze
from ss_core.config import load_config


def main() -> None:
    config = load_config(None, {"source": {"simulate": {"duration_s": 20, "rate_hz": 100}}})
    with tempfile.TemporaryDirectory() as folder:
        for causal in (True, False):
            analyze(config, Path(folder), causal=causal, overwrite=True)


if __name__ == "__main__":
    main()
