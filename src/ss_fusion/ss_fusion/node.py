"""The orientation node."""

from ss_core.ros.node import run
from ss_core.ros.stage_node import StageNode
from ss_fusion.edges import SensorFrames
from ss_fusion.stage import FusionStage


def main() -> None:
    run(lambda: StageNode("fusion", FusionStage, [SensorFrames]))


if __name__ == "__main__":
    main()
