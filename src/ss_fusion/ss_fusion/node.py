"""The orientation node."""

from typing import Any

from rcl_interfaces.msg import ParameterDescriptor

from ss_core.ros.frames import TF
from ss_core.ros.node import run
from ss_core.ros.parameters import Section
from ss_core.ros.stage_node import StageNode
from ss_fusion.drop_in import DropIn
from ss_fusion.edges import SensorFrames
from ss_fusion.settings import FusionSettings
from ss_fusion.stage import FusionStage


class FusionNode(StageNode):
    def __init__(self) -> None:
        super().__init__("fusion", FusionStage, [Section("fusion", FusionSettings), TF], [SensorFrames])
        text = "sensor_msgs/Imu topics to filter when the node runs alone. X/data_raw and X/mag give X/data."
        topics = self.declare_parameter(
            "imu_topics", ["imu/data_raw"], ParameterDescriptor(description=text, read_only=True)
        )
        self._drop_ins = [] if self.peers else [DropIn(self, topic) for topic in topics.value]

    def retune(self, changed: dict[str, Any]) -> None:
        super().retune(changed)
        for drop_in in self._drop_ins:
            drop_in.retune()


def main() -> None:
    run(FusionNode)


if __name__ == "__main__":
    main()
