"""The gait node."""

from ss_core.ros.node import run
from ss_core.ros.parameters import Section
from ss_core.ros.stage_node import StageNode
from ss_gait.settings import GaitSettings
from ss_gait.stage import GaitStage


def main() -> None:
    run(lambda: StageNode("gait", GaitStage, [Section("gait", GaitSettings)]))


if __name__ == "__main__":
    main()
