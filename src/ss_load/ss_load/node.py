"""The load node."""

from ss_core.ros.node import run
from ss_core.ros.parameters import Section
from ss_core.ros.stage_node import StageNode
from ss_load.edges import GnssEdge
from ss_load.settings import LoadSettings
from ss_load.stage import LoadStage


def main() -> None:
    run(lambda: StageNode("load", LoadStage, [Section("load", LoadSettings)], [GnssEdge]))


if __name__ == "__main__":
    main()
