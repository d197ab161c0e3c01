"""The node of the added stages. It is started only where the settings name one."""

from ss_bringup.added.stage import AddedStage
from ss_bringup.settings import AddedSettings
from ss_core.ros.node import run
from ss_core.ros.parameters import Section
from ss_core.ros.stage_node import StageNode


def main() -> None:
    run(lambda: StageNode("added", AddedStage, [Section("added", AddedSettings)]))


if __name__ == "__main__":
    main()
