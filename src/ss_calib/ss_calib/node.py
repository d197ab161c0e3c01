"""The calibration node."""

from functools import partial
from typing import Any, cast

from std_srvs.srv import Trigger

from ss_calib.edges import BodyEdge
from ss_calib.settings import CalibrationSettings
from ss_calib.stage import CalibrationStage
from ss_core.ros.frames import TF
from ss_core.ros.node import run
from ss_core.ros.parameters import Section
from ss_core.ros.stage_node import StageNode

CHORES_A_BUNDLE = 8
BATCH_S = 0.025  # short blocks each give a joint state at once, and all else follows in batches of this length


class CalibrationNode(StageNode):
    def __init__(self) -> None:
        super().__init__("calib", CalibrationStage, [Section("calibration", CalibrationSettings), TF], [BodyEdge])
        self._chores = 0
        for athlete in self.athletes:
            self.create_service(Trigger, self.topic(athlete, "recalibrate"), partial(self._restart, athlete.namespace))

    def on_held(self, space: str) -> None:
        """Learning from an epoch takes up to 15 ms, and a team's epochs end together. So for a team, and for short
        blocks, the joint state goes first, and the stage works when no message waits."""
        edge, stage = cast(BodyEdge, self.outlets[space].edges[0]), cast(CalibrationStage, self.stages[space])
        if not (self.bundles or self.urgent) or self.graph.speed > 1:
            self.work_off(space)
        elif edge.listeners and (body := stage.preview(cast(Any, self.held[space]))):
            edge.publish_joints(body, self.outlets[space].origin_ns)

    def has_chores(self) -> bool:
        return any(
            held[-1].imu.end - held[0].imu.first >= self.urgent * BATCH_S * held[0].imu.rate_hz
            for held in self.held.values()
            if held
        )

    def do_chore(self) -> None:
        self.work_off(max(self.held, key=lambda space: len(self.held[space])))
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
