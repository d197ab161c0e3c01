"""The Python API, for notebooks and scripts."""

import os
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import polars as pl

from ss_bringup import pipeline
from ss_core import __version__
from ss_core.config import load_config, merged
from ss_core.errors import InputError, suggest
from ss_core.results import read_summary
from ss_viz.report.results import Results as _Reader

__all__ = ["InputError", "Results", "__version__", "analyze", "load_results"]

PathLike = str | os.PathLike[str]


@dataclass(frozen=True)
class Results:
    """One athlete's results folder."""

    folder: Path
    summary: dict[str, Any]

    def table(self, name: str) -> pl.DataFrame:
        """One of the CSV files, by its name without `.csv`. Unknown cells are null."""
        tables = sorted(file.stem for file in self.folder.glob("*.csv"))
        if name not in tables:
            raise InputError(f"there is no table {name!r}", suggest(name, tables), file=self.folder)
        return _Reader(self.folder).table(f"{name}.csv")


def load_results(folder: PathLike) -> Results:
    """Open what `analyze`, `play`, `live` or `demo` wrote."""
    return Results(Path(folder), read_summary(Path(folder)))


def analyze(
    recording: PathLike,
    out: PathLike,
    *,
    config: PathLike | None = None,
    settings: dict[str, Any] | None = None,
    causal: bool = False,
    overwrite: bool = False,
) -> Results:
    """Do what `shorts analyze` does. `settings` has the config file's shape, and wins over it."""
    file = None if config is None else Path(config)
    loaded = load_config(file, merged(settings or {}, {"source": {"path": str(Path(recording).absolute())}}))
    if len(loaded.athletes) > 1:
        raise InputError("it lists several athletes", "Pick one with settings={'athlete': NAME}.", file=file)
    (folder,) = pipeline.analyze(loaded, Path(out), causal=causal, overwrite=overwrite)
    return load_results(folder)
