"""A static trial and many short ones: calibrated together, and each analyzed on its own."""

import shutil
from collections.abc import Sequence
from contextlib import ExitStack, closing
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from ss_bringup import graph
from ss_bringup.offline.batch import folder_names
from ss_bringup.offline.pipeline import BLOCK_S, OnProgress, chain, recording_for, write_results
from ss_bringup.offline.trials import Alike
from ss_bringup.results import folder
from ss_bringup.results.provenance import of_path
from ss_bringup.results.spool import RecordSpool
from ss_core.config import Athlete, Config, merged
from ss_core.errors import InputError
from ss_core.records.blocks import BodyBlock
from ss_core.storage.files import file_name, refuse_overwrite
from ss_driver.samples.source import Recording
from ss_viz.report.study import TABLE, write_study

CALIBRATION = "calibration.yaml"


class Trial(NamedTuple):
    name: str
    path: Path
    folder: Path
    failure: str = ""


def analyze_study(
    config: Config,
    paths: Sequence[Path],
    static: Path | None,
    out: Path,
    *,
    causal: bool = False,
    overwrite: bool = False,
    on_progress: OnProgress = lambda *_: None,
) -> list[Trial]:
    """A bad trial fails alone. A bad static trial, or a lone trial that is bad, raises."""
    graph.check(config)
    if len(config.athletes) > 1:
        raise InputError("it lists several athletes", "Pick one with --athlete.", file=config.file, place="athletes")
    paths = list(dict.fromkeys(path.absolute() for path in paths))
    paths = [path for path in paths if not static or path != static.absolute()] or paths
    names = [file_name("_".join(name.parts)) for name in folder_names(paths)]
    trials = [Trial(name, path, out / name if len(paths) > 1 else out) for name, path in zip(names, paths, strict=True)]
    for target in (out / TABLE, *(trial.folder / "summary.json" for trial in trials)):
        refuse_overwrite(target, overwrite)
    first = recording_for(_reading(config.athletes[0], static)) if static else None
    work = folder.prepare(out, config, overwrite, [*paths, *filter(None, [static])])
    try:
        trials = _analyzed(config.athletes[0], trials, first, static, work, causal, on_progress)
    finally:
        folder.clean_up(out)
    done = [trial for trial in trials if not trial.failure]
    if len(trials) > 1:
        for trial in trials:
            if trial.failure:  # an earlier run's results would pass for this one's
                (trial.folder / "summary.json").unlink(missing_ok=True)
        out.mkdir(exist_ok=True)
        write_study(
            out, config.athletes[0].name, static, [(trial.name, trial.folder, trial.failure) for trial in trials]
        )
        if done and (done[0].folder / CALIBRATION).exists():
            shutil.copyfile(done[0].folder / CALIBRATION, out / CALIBRATION)
    return trials


def _reading(athlete: Athlete, path: Path) -> Athlete:
    return replace(athlete, sections=merged(athlete.sections, {"source": {"path": str(path.absolute())}}))


def _analyzed(
    athlete: Athlete,
    trials: list[Trial],
    first: Recording | None,
    static: Path | None,
    work: Path,
    causal: bool,
    on_progress: OnProgress,
) -> list[Trial]:
    *before, joint = graph.stages_up_to(BodyBlock)  # the last of them learns from all trials
    failures: dict[Trial, str] = {}
    recordings: dict[Trial, Recording] = {}

    def failed(trial: Trial, error: InputError) -> None:
        if len(trials) == 1:
            raise error
        failures[trial] = str(error)

    with ExitStack() as spools:

        def take(recording: Recording, name: str) -> Any:
            spool = spools.enter_context(closing(RecordSpool(work / f"{name}.take")))
            for record in chain([node.stage_class()(athlete) for node in before], recording.blocks(BLOCK_S)):
                if type(record) in joint.stage_class().INPUTS:
                    spool.append(record)
            spool.close()  # a study may have more trials than a process has files
            return spool.__iter__

        still, takes = take(first, "static") if first else None, []
        for number, trial in enumerate(trials):
            on_progress(f"Reading {trial.name}", number / len(trials))
            try:
                recording = recording_for(_reading(athlete, trial.path))
                first = first or recording
                takes.append(take(alike := Alike(recording, first, trial.path), str(number)))
                recordings[trial] = alike
            except InputError as error:
                failed(trial, error)
        stages = joint.stage_class()(athlete).for_trials(still, takes) if takes else []
    inputs = of_path("static", static) if static else []
    for number, ((trial, recording), stage) in enumerate(zip(recordings.items(), stages, strict=True)):
        on_progress(f"Analyzing {trial.name}", number / len(recordings))
        try:
            own = _reading(athlete, trial.path)
            write_results(
                own,
                recording,
                trial.folder,
                work / str(number),
                causal=causal,
                inputs=inputs,
                ready={joint.name: stage},
            )
        except InputError as error:
            failed(trial, error)
    return [trial._replace(failure=failures.get(trial, "")) for trial in trials]
