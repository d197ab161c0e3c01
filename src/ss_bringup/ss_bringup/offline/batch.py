"""Analyzing many recordings in parallel."""

from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

from joblib import Parallel, delayed, parallel_config

from ss_bringup import graph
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
        if _source_of(folder) == str(recording) and not overwrite:
            yield Outcome(recording, folder, "skipped")
        else:
            own = merged(options, {"source": {"path": str(recording)}})
            tasks.append(delayed(_analyze)(recording, folder, file and file.absolute(), own, causal, overwrite))
    with _backend(cluster) as backend, parallel_config(backend):
        yield from Parallel(jobs, batch_size=1, return_as="generator_unordered")(tasks) if tasks else ()


def _source_of(folder: Path) -> str | None:
    """What a folder's results were made from. The summary is written last, so None means unfinished."""
    try:
        return read_summary(folder)["settings"]["source"]["path"]
    except (InputError, KeyError):
        return None


def _analyze(
    recording: Path, folder: Path, file: Path | None, options: dict[str, Any], causal: bool, overwrite: bool
) -> Outcome:
    from ss_bringup.offline.pipeline import analyze

    try:
        unfinished = not (folder / "summary.json").exists() and (folder / WORK).exists()
        analyze(load_config(file, options), folder, causal=causal, overwrite=overwrite or unfinished)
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
