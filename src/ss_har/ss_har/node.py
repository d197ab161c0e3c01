"""The activity node."""

from ss_core.ros.node import run
from ss_core.ros.parameters import Section
from ss_core.ros.stage_node import StageNode
from ss_har.settings import ActivitySettings
from ss_har.stage import ActivityStage


def main() -> None:
    run(lambda: StageNode("har", ActivityStage, [Section("activity", ActivitySettings)]))


if __name__ == "__main__":
    main()
