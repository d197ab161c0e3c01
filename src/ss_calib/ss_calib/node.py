"""The calibration node."""

from functools import partial
from typing import cast

from std_srvs.srv import Trigger

from ss_calib.edges import BodyEdge
from ss_calib.settings import CalibrationSettings
from ss_calib.stage import CalibrationStage
from ss_core.ros.frames import TF
from ss_core.ros.node import run
from ss_core.ros.parameters import Section
from ss_core.ros.stage_node import StageNode


class CalibrationNode(StageNode):
    def __init__(self) -> None:
        super().__init__("calib", CalibrationStage, [Section("calibration", CalibrationSettings), TF], [BodyEdge])
        for athlete in self.athletes:
            self.create_service(Trigger, self.topic(athlete, "recalibrate"), partial(self._restart, athlete.namespace))

    def _restart(self, space: str, _: Trigger.Request, response: Trigger.Response) -> Trigger.Response:
        cast(CalibrationStage, self.stages[space]).recalibrate()
        response.success, response.message = True, "The calibration starts over: stand still."
        return response


def main() -> None:
    run(CalibrationNode)


if __name__ == "__main__":
    main()
