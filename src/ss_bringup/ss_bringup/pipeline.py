"""The graph's stages chained in one process, without ROS."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path

from ss_bringup import graph
from ss_bringup.results import folder
from ss_bringup.results.session import SpooledSession
from ss_bringup.results.spool import RecordSpool
from ss_bringup.results.writer import write
from ss_calib.offline import calibrate_offline
from ss_core.config import Athlete, Config, merged
from ss_core.errors import InputError
from ss_core.records.base import Record
from ss_core.records.blocks import Block, BodyBlock, ImuBlock, OrientationBlock
from ss_core.records.notice import Notice
from ss_core.stage import Stage
from ss_driver.inputs import recording_of
from ss_driver.source import Recording

BLOCK_S = 10.0  # long enough to hide the cost of a call, short enough to stay in the processor's cache

OnProgress = Callable[[str, float], None]  # what is being done, and the share of it that is


def chain(stages: Sequence[Stage], records: Iterable[Record]) -> Iterator[Record]:
    """The records and all that the stages make of them. Each stage gets what came before it."""

    def through(stage: Stage, upstream: Iterable[Record]) -> Iterator[Record]:
        for record in upstream:
            yield record
            if type(record) in stage.INPUTS:
                yield from stage.push(record)
        yield from stage.finish()

    for stage in stages:
        records = through(stage, records)
    return iter(records)


def body_blocks(athlete: Athlete, path: Path) -> Iterator[BodyBlock]:
    """A recording's body blocks, as the live graph would make them."""
    athlete = replace(athlete, sections=merged(athlete.sections, {"source": {"path": str(path.absolute())}}))
    records = chain(_stages(athlete)[:2], _recording(athlete).blocks(BLOCK_S))
    return (record for record in records if isinstance(record, BodyBlock))


def analyze(
    config: Config,
    out: Path,
    *,
    causal: bool = False,
    overwrite: bool = False,
    on_progress: OnProgress = lambda *_: None,
    block_s: float = BLOCK_S,
) -> list[Path]:
    """Write every athlete's results, and give their folders."""
    graph.check(config)
    recordings = [_recording(athlete) for athlete in config.athletes]
    work = folder.prepare(out, config, overwrite, graph.input_paths(config))
    folders = [folder.folder_of(out, config, athlete) for athlete in config.athletes]
    try:
        for athlete, recording, target in zip(config.athletes, recordings, folders, strict=True):
            session = SpooledSession(athlete, work / athlete.namespace)
            try:
                for record in _records(athlete, recording, block_s, causal, work, on_progress):
                    if not isinstance(record, ImuBlock):
                        session.push(record)
                on_progress("Writing", 1.0)
                write(session, target, causal)
            finally:
                session.close()
    finally:
        folder.clean_up(out)
    return folders


def _records(
    athlete: Athlete, recording: Recording, block_s: float, causal: bool, work: Path, on_progress: OnProgress
) -> Iterator[Record]:
    def watched(task: str, records: Iterable[Record]) -> Iterator[Record]:
        for record in records:
            if isinstance(record, Block):
                on_progress(task, min(record.stamp_s / max(recording.duration_s, 1e-9), 1.0))
            yield record

    stages = _stages(athlete)
    if causal:
        yield from chain(stages, watched("Analyzing", recording.blocks(block_s)))
        return
    spool = RecordSpool(work / "orientations.records")  # calibrating first takes a second pass
    try:
        for record in chain(stages[:1], watched("Reading", recording.blocks(block_s))):
            if isinstance(record, OrientationBlock):
                spool.append(record)
            if isinstance(record, OrientationBlock | Notice):
                yield record
        on_progress("Calibrating", 0.0)
        yield from chain(stages[2:], watched("Analyzing", calibrate_offline(athlete, spool.__iter__)))
    finally:
        spool.close()
        spool.path.unlink()


def _stages(athlete: Athlete) -> list[Stage]:
    return [node.stage_class()(athlete) for node in graph.STAGES]


def _recording(athlete: Athlete) -> Recording:
    recording = recording_of(athlete)
    if recording is None:
        remedy = "Name a recording, or run 'shorts live'."
        raise InputError(f"the input of {athlete.name!r} is live devices", remedy, file=athlete.file, place="source")
    return recording
