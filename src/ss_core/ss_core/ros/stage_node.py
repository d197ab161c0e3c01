"""The node around a stage: one instance of the stage for each athlete."""

import traceback
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from typing import Any

from ss_core.errors import InputError
from ss_core.records.base import Record
from ss_core.records.blocks import Block, join
from ss_core.records.gaps import GapFiller
from ss_core.records.notice import Notice
from ss_core.ros.edge import Edge
from ss_core.ros.outlet import Outlet
from ss_core.ros.parameters import Section
from ss_core.ros.peer import Peer
from ss_core.stage import Stage
from ss_core.storage.checkpoint import Checkpoint

MAX_HELD = 2000  # samples that a napping node joins into one block: beyond, the calls no longer get cheaper


class StageNode(Peer):
    def __init__(
        self, name: str, kind: type[Stage], sections: Sequence[Section], edges: Sequence[type[Edge]] = ()
    ) -> None:
        super().__init__(name, sections)
        self.held: dict[str, list[Block]] = {athlete.namespace: [] for athlete in self.athletes}
        self._worked_s = 0.0
        self.kind = kind
        self.stages: dict[str, Stage] = {}
        self.gaps: dict[str, GapFiller] = {}
        self.checkpoints: dict[str, dict[type[Record], Checkpoint]] = {}
        self.failures: Counter[str] = Counter()
        for athlete in self.athletes:
            space = athlete.namespace
            kind.warm_up(athlete)
            self.outlets[space] = Outlet(self, athlete, kind.OUTPUTS, edges)
            self.checkpoints[space] = {kept: Checkpoint(self.state, f"{space}.{kept.TOPIC}") for kept in kind.RESUMES}
            self.gaps[space] = GapFiller(name, 0 if self.peers and not self.restarted else None)
            self._renew(space, resume=True)
            for wanted in kind.INPUTS:
                self.subscribe(athlete, wanted, partial(self._on_record, space))
        self.join()

    def inputs(self, space: str) -> list[str]:
        return [kind.TOPIC for kind in self.kind.INPUTS]

    def tick(self) -> None:
        if self.nap_s and self.awake_s - self._worked_s >= self.nap_s:
            self._worked_s = self.awake_s
            for space in self.held:
                self.work_off(space)
        super().tick()

    def retune(self, changed: dict[str, Any]) -> None:
        super().retune(changed)
        for athlete in self.athletes:
            outlet = self.outlets[athlete.namespace]
            outlet.athlete = athlete
            self.stages[athlete.namespace].retune(athlete)
            for name, value in changed.items() if outlet.time_s else ():
                if not name.startswith("tf."):
                    text = f"The {self.role} node's {name} was changed to {value} at {outlet.time_s:.1f} s."
                    outlet.publish(Notice(f"{self.role}/changed_{name}", "warn", text))

    def end(self, space: str, missing: Counter[str]) -> None:
        self.work_off(space)
        self.attempt(space, self.stages[space].finish)
        if notice := self.loss_notice(missing):
            self.outlets[space].publish(notice)

    def attempt(self, space: str, work: Callable[[], Iterable[Record]]) -> None:
        """Publish what `work` gives. A failure costs this athlete the stage's memory, and nobody else anything."""
        outlet = self.outlets[space]
        try:
            for record in work():
                outlet.publish(record)
                if checkpoint := self.checkpoints[space].get(type(record)):
                    checkpoint.save(record)
        except Exception as error:
            self.failures[space] += 1
            if self.failures[space] == 1 and isinstance(error, InputError):
                self.report(error)
            elif self.failures[space] == 1:
                self.get_logger().error(traceback.format_exc())
            text = f"The {self.role} stage failed and started anew {self.failures[space]} times: {error}"
            outlet.publish(Notice(f"{self.role}/failure", "error", text))
            self._renew(space, resume=True)

    def _renew(self, space: str, resume: bool) -> None:
        self.stages[space] = self.kind(self.outlets[space].athlete)
        for checkpoint in self.checkpoints[space].values():
            if resume and checkpoint.value is not None:
                self.stages[space].resume(checkpoint.value)

    def _on_record(self, space: str, record: Record, message: Any) -> None:
        outlet = self.outlets[space]
        if message.lap > outlet.lap:
            self.work_off(space)
            if outlet.time_s:
                if not outlet.finished:
                    self.attempt(space, self.stages[space].finish)
                self._renew(space, resume=self.kind.RESUMES_LAPS)
                self.gaps[space] = GapFiller(self.role, 0)
            self.start_lap(space, message.lap)
        if message.lap < outlet.lap or outlet.finished:
            return
        self.heard(space, record.TOPIC)
        if not isinstance(record, Block):
            self._push(space, record)
            return
        outlet.origin_ns, outlet.time_s = record.imu.origin_ns, record.imu.end / record.imu.rate_hz
        for item in self.gaps[space].push(record):
            if isinstance(item, Notice):
                outlet.publish(item)
            elif isinstance(item, Block):
                held = self.held[space]
                if held and (item.imu.segments != held[0].imu.segments or item.imu.end - held[0].imu.first > MAX_HELD):
                    self.work_off(space)
                held.append(item)
        if self.held[space]:
            self.on_held(space)

    def on_held(self, space: str) -> None:
        """A block has come, and waits for the stage."""
        if not self.nap_s:
            self.work_off(space)

    def work_off(self, space: str) -> None:
        if held := self.held[space]:
            block = join(held)
            held.clear()
            self._push(space, block)

    def _push(self, space: str, record: Record) -> None:
        for edge in self.outlets[space].edges:
            edge.see(record)
        self.attempt(space, partial(self.stages[space].push, record))
