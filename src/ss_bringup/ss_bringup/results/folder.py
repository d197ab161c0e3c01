"""The results folder: nothing in it is replaced unasked, and results arrive whole."""

import shutil
from collections.abc import Iterable
from contextlib import suppress
from datetime import datetime
from pathlib import Path

from ss_bringup import graph
from ss_core.config import Athlete, Config
from ss_core.errors import InputError
from ss_core.storage.files import cannot_write, refuse_overwrite

WORK = ".work"  # a running session's spools and checkpoints
BAG = "bag"
OWN_FILES = (
    "summary.json",
    "report.html",
    "joint_angles.csv",
    "orientations.csv",
    "events.csv",
    "quality.csv",
    "periods.csv",
)


def result_files() -> list[str]:
    """Every file that a run may write for an athlete."""
    stages = [node.stage_class() for node in graph.STAGES]
    return [*OWN_FILES, *(name for stage in stages for name in (*stage.FILES, *(s.FILE for s in stage.SERIES)))]


def folder_of(out: Path, config: Config, athlete: Athlete) -> Path:
    return out if len(config.athletes) == 1 else out / athlete.namespace


def new_folder(kind: str) -> Path:
    """A name for the results where the user gave none."""
    return Path("results", f"{kind}-{datetime.now():%Y%m%d-%H%M%S}")


def prepare(out: Path, config: Config, overwrite: bool, inputs: Iterable[Path] = (), record: bool = False) -> Path:
    """Check that `out` may be written, and give an empty work folder in it. Old results stay until new ones exist."""
    if out.exists() and not out.is_dir():
        raise InputError("it is a file", "Give --out a folder.", file=out)
    targets = [folder_of(out, config, athlete) / name for athlete in config.athletes for name in result_files()]
    bags = [path for path in out.glob(f"{BAG}*") if path.name == BAG or path.name[4:].isdigit()] if record else []
    for target in (*targets, *bags):
        refuse_overwrite(target, overwrite)
        for source in inputs:
            if source.resolve().is_relative_to(target.resolve()):
                raise InputError("the results would replace this input", "Choose another --out.", file=source)
    try:
        for stale in (*bags, out / WORK):
            if stale.exists():
                shutil.rmtree(stale)
        (out / WORK).mkdir(parents=True)
    except OSError as error:
        raise cannot_write(out, error) from error
    return out / WORK


def deliver(staged: Path, folder: Path) -> None:
    """Replace a folder's results. `summary.json` goes first and comes last: where it is, the rest belongs to it."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for name in result_files():
            (folder / name).unlink(missing_ok=True)
        for file in sorted(staged.iterdir(), key=lambda file: file.name == "summary.json"):
            file.replace(folder / file.name)
    except OSError as error:
        raise cannot_write(folder, error) from error


def clean_up(out: Path) -> None:
    shutil.rmtree(out / WORK, ignore_errors=True)
    with suppress(OSError):
        out.rmdir()  # only if nothing came of the run
