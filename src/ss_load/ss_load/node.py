"""The load node."""

from ss_core.ros.node import run
from ss_core.ros.stage_node import StageNode
from ss_load.edges import GnssEdge
from ss_load.stage import LoadStage


def main() -> None:
    run(lambda: StageNode("load", LoadStage, [GnssEdge]))


if __name__ == "__main__":
    main()
