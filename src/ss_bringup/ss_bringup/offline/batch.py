"""Analyzing many recordings in parallel."""

from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

from joblib import Parallel, delayed, parallel_config

from ss_bringup import graph
from ss_bringup.offline.trials import STATIC, subject_files
from ss_bringup.results.folder import WORK
from ss_core.config import load_config, merged
from ss_core.errors import InputError
from ss_core.results import read_summary

CONNECT_S = 10


class Outcome(NamedTuple):
    recording: Path
    folder: Path
    status: str  # done, skipped, failed
    reason: str = ""


def folder_names(recordings: Sequence[Path]) -> list[Path]:
    """Each recording's path below what all have in common, so that `a/imu` and `b/imu` stay apart."""
    bare = [path.with_name(path.name.removesuffix(".gz")) for path in recordings]
    bare = [short if path.is_dir() else short.with_suffix("") for path, short in zip(recordings, bare, strict=True)]
    twice = Counter(bare)
    named = [short if twice[short] == 1 else path for path, short in zip(recordings, bare, strict=True)]
    common = next(parent for parent in named[0].parents if all(parent in path.parents for path in named))
    return [path.relative_to(common) for path in named]


def expanded(inputs: Sequence[Path], static: str | None) -> tuple[Path, ...]:
    """With a folder of subjects replaced by the subjects' folders."""
    found: list[Path] = []
    for path in inputs:
        inner = [] if not path.is_dir() or subject_files(path, static or STATIC) else sorted(path.glob("[!.]*/"))
        inner = [each for each in inner if each.is_dir()]
        found += inner if any(subject_files(each, static or STATIC) for each in inner) else [path]
    return tuple(found)


def analyze_all(
    recordings: Sequence[Path],
    out: Path,
    file: Path | None,
    options: dict[str, Any],
    *,
    causal: bool,
    overwrite: bool,
    jobs: int,
    cluster: str | None,
    static: str | None = None,
) -> Iterator[Outcome]:
    """The outcome of each recording, as it comes."""
    config = load_config(file, options)
    graph.check(config)
    if len(config.athletes) > 1:
        raise InputError("it lists several athletes", "Pick one with --athlete.", file=file, place="athletes")
    recordings = list(dict.fromkeys(path.resolve() for path in recordings))
    tasks = []
    for recording, name in zip(recordings, folder_names(recordings), strict=True):
        folder = out.absolute() / name
        source = _source_of(folder)
        if (source and recording in (Path(source), Path(source).parent)) and not overwrite:
            yield Outcome(recording, folder, "skipped")
        else:
            own = merged(options, {"source": {"path": str(recording)}})
            tasks.append(delayed(_analyze)(recording, folder, file and file.absolute(), own, causal, overwrite, static))
    with _backend(cluster) as backend, parallel_config(backend):
        yield from Parallel(jobs, batch_size=1, return_as="generator_unordered")(tasks) if tasks else ()


def _source_of(folder: Path) -> str | None:
    """What a folder's results were made from. The summary is written last, so None means unfinished."""
    try:
        if (folder / "trials.csv").is_file():  # written after all trials
            folder = next(folder.glob("*/summary.json"), folder / "none").parent
        return read_summary(folder)["settings"]["source"]["path"]
    except (InputError, KeyError):
        return None


def _analyze(
    recording: Path,
    folder: Path,
    file: Path | None,
    options: dict[str, Any],
    causal: bool,
    overwrite: bool,
    static: str | None,
) -> Outcome:
    from ss_bringup.offline.pipeline import analyze
    from ss_bringup.offline.study import analyze_study

    try:
        unfinished = not (folder / "summary.json").exists() and (folder / WORK).exists()
        config, overwrite = load_config(file, options), overwrite or unfinished
        if subject := subject_files(recording, static or STATIC):
            trials = analyze_study(config, subject[1], subject[0], folder, causal=causal, overwrite=overwrite)
            if failures := [trial.failure for trial in trials if trial.failure]:
                return Outcome(recording, folder, "failed", f"{len(failures)} of {len(trials)} trials. {failures[0]}")
        elif static:
            raise InputError(f"it is no folder with one '{static}' and other trials", "Check --static.", file=recording)
        else:
            analyze(config, folder, causal=causal, overwrite=overwrite)
    except InputError as error:
        return Outcome(recording, folder, "failed", str(error))
    except Exception as error:  # one recording fails alone, whatever the cause
        return Outcome(recording, folder, "failed", f"{type(error).__name__}: {error}")
    return Outcome(recording, folder, "done")


@contextmanager
def _backend(cluster: str | None) -> Iterator[str]:
    if cluster is None:
        yield "loky"
        return
    try:
        from distributed import Client
    except ImportError as error:
        raise InputError("Dask is not installed", "Install 'sensor-shorts[dask]'.", place="--dask") from error
    try:
        client = Client(cluster, timeout=CONNECT_S)
    except (OSError, ValueError) as error:
        remedy = "Start the scheduler, and give its address as tcp://HOST:PORT."
        raise InputError(f"no scheduler answers at {cluster}", remedy, place="--dask") from error
    with client:
        yield "dask"
