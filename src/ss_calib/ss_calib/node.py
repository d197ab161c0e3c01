"""The calibration node."""

from functools import partial
from typing import Any, cast

from std_srvs.srv import Trigger

from ss_calib.edges import BodyEdge
from ss_calib.settings import CalibrationSettings
from ss_calib.stage import CalibrationStage
from ss_core.records.blocks import BodyBlock
from ss_core.ros.frames import TF
from ss_core.ros.node import run
from ss_core.ros.parameters import Section
from ss_core.ros.stage_node import StageNode

CHORES_A_BUNDLE = 8
# Every block gives its joint state at once, and all else follows in batches: each costs every later node a message.
SHORT_BATCH_S = 0.025  # of short blocks
TEAM_BATCH_S = 0.2  # of a team, while nobody listens to an athlete's `body` or to TF


class CalibrationNode(StageNode):
    def __init__(self) -> None:
        super().__init__("calib", CalibrationStage, [Section("calibration", CalibrationSettings), TF], [BodyEdge])
        self._chores = 0
        self._due: dict[str, None] = {}  # the athletes whose batch is whole, in the order in which they became so
        for athlete in self.athletes:
            self.create_service(Trigger, self.topic(athlete, "recalibrate"), partial(self._restart, athlete.namespace))

    def on_held(self, space: str) -> None:
        """Learning from an epoch takes up to 30 ms, and a team's epochs end together. So for a team, and for short
        blocks, the joint state goes first, and the stage works when no message waits."""
        if not (self.bundles or self.urgent) or self.graph.speed > 1:
            self.work_off(space)
            return
        outlet, held = self.outlets[space], self.held[space]
        edge, stage = cast(BodyEdge, outlet.edges[0]), cast(CalibrationStage, self.stages[space])
        body = stage.preview(cast(Any, held)) if edge.listeners else None
        if body:
            edge.publish_joints(body, outlet.origin_ns)
        watched = outlet.has_audience(BodyBlock) or self.frames.wanted(outlet.athlete)
        batch_s = TEAM_BATCH_S if self.bundles and not watched else SHORT_BATCH_S if self.urgent else 0.0
        if (edge.listeners and not body) or held[-1].imu.end - held[0].imu.first >= batch_s * held[0].imu.rate_hz:
            self._due[space] = None

    def work_off(self, space: str) -> None:
        self._due.pop(space, None)
        super().work_off(space)

    def has_chores(self) -> bool:
        return bool(self._due)

    def do_chore(self) -> None:
        self.work_off(next(iter(self._due)))
        self._chores += 1
        if self.bundles and (self._chores % CHORES_A_BUNDLE == 0 or not self.has_chores()):
            self.bundles.send()

    def _restart(self, space: str, _: Trigger.Request, response: Trigger.Response) -> Trigger.Response:
        cast(CalibrationStage, self.stages[space]).recalibrate()
        response.success, response.message = True, "The calibration starts over: stand still."
        return response


def main() -> None:
    run(CalibrationNode)


if __name__ == "__main__":
    main()
