"""Collecting what the stages give for one athlete."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from ss_bringup import graph
from ss_bringup.results.spool import RecordSpool, SeriesSpool
from ss_bringup.settings import ResultsSettings
from ss_core.anatomy.body import ANGLES
from ss_core.config import Athlete
from ss_core.records.base import Record
from ss_core.records.blocks import BodyBlock, OrientationBlock, join
from ss_core.records.notice import Notice
from ss_core.results import R
from ss_core.storage.checkpoint import Checkpoint

BATCH_S = 1.0  # live blocks are gathered to this length: a twentieth of the calls, and little to lose


class SpooledSession:
    """A `ss_core.results.Session` kept in `work`. Made again on the same folder, it goes on where it was."""

    def __init__(self, athlete: Athlete, work: Path) -> None:
        self.athlete, self._work = athlete, work
        self.settings = athlete.settings("results", ResultsSettings)
        self.folder = work / "staged"
        self.folder.mkdir(parents=True, exist_ok=True)
        self._stream = Checkpoint(work, "stream")
        stream: tuple[float, tuple[str, ...], tuple[str, ...]] = self._stream.value or (1.0, (), ())
        self.rate_hz, self.sensors, self.segments = stream
        self.angles = SeriesSpool(work / "angles", 2 * len(ANGLES))
        tables = [kind(athlete) for node in graph.STAGES for kind in node.stage_class().SERIES]
        self.series = [(table, SeriesSpool(work / Path(table.FILE).stem, len(table.columns))) for table in tables]
        self.orientations: SeriesSpool | None = None
        self._spools: dict[type[Record], RecordSpool] = {}
        self._batch: list[BodyBlock] = []
        self._warnings: list[str] = []
        self.notes: list[str] = []
        self.inputs: list[dict[str, Any]] = []  # those that are no files, for the provenance

    @property
    def duration_s(self) -> float:
        return self.angles.rows / self.rate_hz

    def push(self, record: Record) -> None:
        if isinstance(record, BodyBlock):
            if self._batch and record.imu.first != self._batch[-1].imu.end:
                self.flush()
            self._batch.append(record)
            if record.imu.end - self._batch[0].imu.first >= BATCH_S * record.imu.rate_hz:
                self.flush()
        elif isinstance(record, OrientationBlock):
            if self.settings.orientations:
                rows = record.q_world_sensor.reshape(len(record), -1)
                self.orientations = self.orientations or SeriesSpool(self._work / "orientations", rows.shape[1])
                self.orientations.put(record.imu.first, rows)
        elif not (isinstance(record, Notice) and record.level == "ok" and record.key.endswith("/health")):
            self._spool(type(record)).append(record)

    def flush(self) -> None:
        if not self._batch:
            return
        body, self._batch = join(self._batch), []
        stream = self.rate_hz, self.sensors, self.segments = body.imu.rate_hz, body.imu.sensors, body.imu.segments
        if stream != self._stream.value:
            self._stream.save(stream)
        self.angles.put(body.imu.first, np.degrees(np.hstack([body.angles, body.velocities])))
        for table, spool in self.series:
            spool.put(body.imu.first, table.rows(body))

    def records(self, kind: type[R]) -> Iterator[R]:
        return iter(self._spool(kind))

    def warn(self, text: str) -> None:
        self._warnings.append(text)

    def note(self, text: str) -> None:
        self.notes.append(text)

    def warnings(self) -> list[str]:
        """The last warning of each subject, in an order that does not depend on how the topics interleaved."""
        last = {notice.key: notice.text for notice in self.records(Notice) if notice.level != "ok"}
        return list(dict.fromkeys([*(last[key] for key in sorted(last)), *self._warnings]))

    def close(self) -> None:
        for spool in (self.angles, self.orientations, *(spool for _, spool in self.series), *self._spools.values()):
            if spool:
                spool.close()
        self._stream.close()

    def _spool(self, kind: type[Record]) -> RecordSpool:
        if kind not in self._spools:
            self._spools[kind] = RecordSpool(self._work / f"{kind.TOPIC}.records")
        return self._spools[kind]
