"""The graph's stages chained in one process, without ROS."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import closing
from dataclasses import replace
from pathlib import Path
from typing import Any

from ss_bringup import graph
from ss_bringup.results import folder
from ss_bringup.results.session import SpooledSession
from ss_bringup.results.spool import RecordSpool
from ss_bringup.results.writer import write
from ss_core.config import Athlete, Config, merged
from ss_core.errors import InputError
from ss_core.records.base import Record
from ss_core.records.blocks import BodyBlock, ImuBlock
from ss_core.stage import Stage
from ss_driver.feeding.inputs import recording_of
from ss_driver.samples.source import Recording, marks_of

BLOCK_S = 10.0  # long enough to hide the cost of a call, short enough to stay in the processor's cache

OnProgress = Callable[[str, float], None]  # what is being done, and the share of it that is


def chain(stages: Sequence[Stage], records: Iterable[Record], work: Path | None = None) -> Iterator[Record]:
    """The records and all that the stages make of them. Each stage gets what came before it.

    With a folder to `work` in, the stages that can look ahead do so.
    """
    for stage in stages:
        records = _with_hindsight(stage, records, work) if work and stage.LOOKS_AHEAD else _causally(stage, records)
    return iter(records)


def _causally(stage: Stage, upstream: Iterable[Record]) -> Iterator[Record]:
    for record in upstream:
        yield record
        if type(record) in stage.INPUTS:
            yield from stage.push(record)
    yield from stage.finish()


def _with_hindsight(stage: Stage, upstream: Iterable[Record], work: Path) -> Iterator[Record]:
    spool = RecordSpool(work / f"{type(stage).__name__}.input")
    try:
        for record in upstream:
            yield record
            if type(record) in stage.INPUTS:
                spool.append(record)
        yield from stage.with_hindsight(spool.__iter__)
    finally:
        spool.close()
        spool.path.unlink(missing_ok=True)


def body_blocks(athlete: Athlete, path: Path) -> Iterator[BodyBlock]:
    """A recording's body blocks, as the live graph would make them."""
    athlete = replace(athlete, sections=merged(athlete.sections, {"source": {"path": str(path.absolute())}}))
    stages = [node.stage_class()(athlete) for node in graph.stages_up_to(BodyBlock)]
    records = chain(stages, recording_for(athlete).blocks(BLOCK_S))
    return (record for record in records if isinstance(record, BodyBlock))


def analyze(
    config: Config,
    out: Path,
    *,
    causal: bool = False,
    overwrite: bool = False,
    on_progress: OnProgress = lambda *_: None,
    block_s: float = BLOCK_S,
    recordings: Sequence[Recording] = (),
    inputs: Sequence[dict[str, Any]] = (),
) -> list[Path]:
    """Write every athlete's results, and give their folders.

    `recordings` replace those that the config names, and `inputs` describe them in the provenance.
    """
    graph.check(config)
    recordings = recordings or [recording_for(athlete) for athlete in config.athletes]
    work = folder.prepare(out, config, overwrite, graph.input_paths(config))
    folders = [folder.folder_of(out, config, athlete) for athlete in config.athletes]
    try:
        for athlete, recording, target in zip(config.athletes, recordings, folders, strict=True):
            own = work / athlete.namespace
            write_results(
                athlete, recording, target, own, causal=causal, on_progress=on_progress, block_s=block_s, inputs=inputs
            )
    finally:
        folder.clean_up(out)
    return folders


def write_results(
    athlete: Athlete,
    recording: Recording,
    target: Path,
    work: Path,
    *,
    causal: bool = False,
    on_progress: OnProgress = lambda *_: None,
    block_s: float = BLOCK_S,
    inputs: Sequence[dict[str, Any]] = (),
    ready: dict[str, Stage] | None = None,
) -> None:
    """One recording through all stages, into the folder `target`. `ready` are stages that exist already, by name."""
    with closing(SpooledSession(athlete, work)) as session:
        session.inputs += inputs
        for mark in marks_of(recording):
            session.push(mark)
        stages = [(ready or {}).get(node.name) or node.stage_class()(athlete) for node in graph.STAGES]
        for record in chain(stages, recording.blocks(block_s), None if causal else work):
            if isinstance(record, BodyBlock) or (isinstance(record, ImuBlock) and not causal):
                task = "Reading" if isinstance(record, ImuBlock) else "Analyzing"
                on_progress(task, min(record.stamp_s / max(recording.duration_s, 1e-9), 1.0))
            if not isinstance(record, ImuBlock):
                session.push(record)
        on_progress("Writing", 1.0)
        write(session, target, causal)


def recording_for(athlete: Athlete) -> Recording:
    recording = recording_of(athlete)
    if recording is None:
        remedy = "Name a recording, or run 'shorts live'."
        raise InputError(f"the input of {athlete.name!r} is live devices", remedy, file=athlete.file, place="source")
    return recording
