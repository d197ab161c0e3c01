"""The gait node."""

from ss_core.ros.node import run
from ss_core.ros.stage_node import StageNode
from ss_gait.stage import GaitStage


def main() -> None:
    run(lambda: StageNode("gait", GaitStage))


if __name__ == "__main__":
    main()
