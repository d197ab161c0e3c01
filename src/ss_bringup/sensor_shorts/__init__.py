"""The Python API, for notebooks and scripts."""

import os
import tempfile
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import polars as pl
from numpy.typing import ArrayLike

from ss_bringup.offline import pipeline
from ss_bringup.results.provenance import of_arrays
from ss_core import __version__
from ss_core.config import Config, load_config, merged
from ss_core.errors import InputError, suggest
from ss_core.results import read_summary
from ss_driver.formats.arrays import array_stream
from ss_driver.recordings.merging import MergedRecording
from ss_driver.settings.source import SourceSettings
from ss_viz.report.results import Results as _Reader

__all__ = [
    "InputError",
    "Results",
    "Study",
    "__version__",
    "analyze",
    "analyze_study",
    "load_results",
    "process",
    "validate",
]

PathLike = str | os.PathLike[str]
Arrays = Mapping[str, Mapping[str, ArrayLike | None]]  # by sensor: "acc", "gyr" and "mag", each (n, 3) in SI units


@dataclass(frozen=True)
class Results:
    """One athlete's results folder."""

    folder: Path
    summary: dict[str, Any]
    _temporary: object = field(default=None, repr=False, compare=False)  # a folder that goes when these results do

    def table(self, name: str) -> pl.DataFrame:
        """One of the CSV files, by its name without `.csv`. Unknown cells are null."""
        tables = sorted(file.stem for file in self.folder.glob("*.csv"))
        if name not in tables:
            raise InputError(f"there is no table {name!r}", suggest(name, tables), file=self.folder)
        return _Reader(self.folder).table(f"{name}.csv")


@dataclass(frozen=True)
class Study:
    """Both are by the trials' names, which are their files' stems."""

    folder: Path
    trials: dict[str, Results]
    failures: dict[str, str]  # why each of the others has no results


def load_results(folder: PathLike) -> Results:
    """Open what `analyze`, `play`, `live` or `demo` wrote."""
    return Results(Path(folder), read_summary(Path(folder)))


def analyze(
    recording: PathLike,
    out: PathLike,
    *,
    static: PathLike | None = None,
    config: PathLike | None = None,
    settings: dict[str, Any] | None = None,
    causal: bool = False,
    overwrite: bool = False,
) -> Results:
    """Do what `shorts analyze` does. `settings` has the config file's shape, and wins over it."""
    if static is not None:
        study = analyze_study(
            [recording], out, static=static, config=config, settings=settings, causal=causal, overwrite=overwrite
        )
        return next(iter(study.trials.values()))
    loaded = _config(config, merged(settings or {}, {"source": {"path": str(Path(recording).absolute())}}))
    (folder,) = pipeline.analyze(loaded, Path(out), causal=causal, overwrite=overwrite)
    return load_results(folder)


def analyze_study(
    trials: Iterable[PathLike],
    out: PathLike,
    *,
    static: PathLike | None = None,
    config: PathLike | None = None,
    settings: dict[str, Any] | None = None,
    causal: bool = False,
    overwrite: bool = False,
) -> Study:
    """Do what `shorts analyze TRIAL... --static FILE` does."""
    from ss_bringup.offline import study

    if not (paths := [Path(trials)] if isinstance(trials, str | os.PathLike) else [*map(Path, trials)]):
        raise InputError("no trial is named", "Give the trials' files.")
    still = None if static is None else Path(static)
    found = study.analyze_study(
        _config(config, settings or {}), paths, still, Path(out), causal=causal, overwrite=overwrite
    )
    done = {trial.name: load_results(trial.folder) for trial in found if not trial.failure}
    return Study(Path(out), done, {trial.name: trial.failure for trial in found if trial.failure})


def validate(
    results: Results | PathLike,
    reference: PathLike,
    out: PathLike | None = None,
    *,
    lag_s: float | None = None,
    overwrite: bool = False,
) -> dict[str, Any]:
    """What `shorts validate` puts into validation.json. Files are written only if there is an `out`."""
    from ss_bringup.validation import folder

    own = results.folder if isinstance(results, Results) else Path(results)
    return folder.validate(own, Path(reference), None if out is None else Path(out), lag_s=lag_s, overwrite=overwrite)


def process(
    arrays: Arrays,
    *,
    rate_hz: float,
    out: PathLike | None = None,
    config: PathLike | None = None,
    settings: dict[str, Any] | None = None,
    causal: bool = False,
    overwrite: bool = False,
) -> Results:
    """Do what `analyze` does for these samples. Without `out`, the files last as long as the `Results`."""
    loaded = _config(config, settings or {})
    source, origin = loaded.athletes[0].settings("source", SourceSettings), Path("arrays")
    recording = MergedRecording(origin, [array_stream(arrays, rate_hz, source, origin)], source, [])
    temporary = tempfile.TemporaryDirectory(prefix="sensor_shorts_") if out is None else None
    target = Path(temporary.name, "results") if temporary else Path(out or "")
    (folder,) = pipeline.analyze(
        loaded, target, causal=causal, overwrite=overwrite, recordings=[recording], inputs=of_arrays(arrays)
    )
    return Results(folder, read_summary(folder), temporary)


def _config(config: PathLike | None, settings: dict[str, Any]) -> Config:
    file = None if config is None else Path(config)
    loaded = load_config(file, settings)
    if len(loaded.athletes) > 1:
        raise InputError("it lists several athletes", "Pick one with settings={'athlete': NAME}.", file=file)
    return loaded
