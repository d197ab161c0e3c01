"""Getting a live session ready, for the supervisor and the launch files alike."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ss_bringup import graph
from ss_bringup.live.environment import node_environment
from ss_bringup.results import folder
from ss_core.config import Config, load_config
from ss_core.errors import InputError
from ss_core.graph_settings import GraphSettings
from ss_driver.feeding.inputs import recording_of


@dataclass(frozen=True)
class Plan:
    config: Config
    out: Path
    duration_s: float | None  # where it is known
    environment: dict[str, str]
    nodes: dict[graph.NodeSpec, dict[str, str]]  # of this host, with their ROS parameters

    @property
    def work(self) -> Path:
        return self.out / folder.WORK

    def prepare(self, overwrite: bool) -> None:
        folder.prepare(self.out, self.config, overwrite, graph.input_paths(self.config), graph.RECORDER in self.nodes)


def plan(file: Path | None, options: dict[str, Any], driver: bool = True) -> Plan:
    """Check all that can be checked before a process starts. Without `driver`, somebody else publishes `imu`."""
    config = load_config(file, options)
    graph.check(config)
    settings = config.settings("graph", GraphSettings)
    if settings.out is None:
        raise InputError("no folder for the results is named", "Name one.", file=file, place="graph.out")
    wanted = [node for node in graph.enabled(config) if driver or node is not graph.DRIVER]
    nodes = graph.parameters(wanted, config, options, settings.out / folder.WORK)
    recordings = [recording_of(athlete) for athlete in config.athletes] if graph.DRIVER in nodes else []
    durations_s = [recording.duration_s for recording in recordings if recording]
    duration_s = settings.duration_s or max(durations_s, default=None)
    return Plan(config, settings.out, duration_s, node_environment(settings.network), nodes)
