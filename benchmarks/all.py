"""Run the benchmarks, or those named: ./run bench [NAME [its options]]. Real recordings come from SHORTS_DATA."""

import os
import subprocess
import sys
from pathlib import Path


def main() -> None:
    here = Path(__file__)
    scripts = {file.stem: file for file in sorted(here.parent.glob("*.py")) if "__main__" in file.read_text("utf-8")}
    del scripts[here.stem]
    if sys.argv[1:] and sys.argv[1] not in scripts:
        sys.exit(f"{__doc__}\nThe names: {', '.join(scripts)}")
    environment = os.environ | dict.fromkeys(("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS"), "1")
    failed = []
    for name in sys.argv[1:2] or scripts:
        print(f"\n== {name}", flush=True)
        if subprocess.run([sys.executable, scripts[name], *sys.argv[2:]], env=environment).returncode:
            failed.append(name)
    sys.exit(f"Failed: {', '.join(failed)}" if failed else 0)


if __name__ == "__main__":
    main()
