"""Getting a live session ready, for the supervisor and the launch files alike."""

import shutil
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ss_bringup import graph
from ss_bringup.live.environment import node_environment
from ss_bringup.results import folder
from ss_core.config import Config, load_config
from ss_core.errors import InputError
from ss_core.graph_settings import GraphSettings
from ss_core.storage.checkpoint import peek
from ss_driver.feeding.inputs import recording_of

MATCH_S = 120 * 60.0  # with the warm-up and half-time
# For an athlete with five sensors at 500 Hz: the bag alone and in a team, and the results with their spools.
BAG_MB_PER_MIN, TEAM_BAG_MB_PER_MIN, RESULTS_MB_PER_MIN = 52.0, 10.0, 16.0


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

    def disk_warning(self) -> str:
        count, minutes = len(self.config.athletes), (self.duration_s or MATCH_S) / 60
        bag = (BAG_MB_PER_MIN if count == 1 else TEAM_BAG_MB_PER_MIN) * (graph.RECORDER in self.nodes)
        rate = count * (bag + RESULTS_MB_PER_MIN * (graph.RESULTS in self.nodes))
        free_mb = shutil.disk_usage(self.out).free / 1e6
        if free_mb >= rate * minutes:
            return ""
        return (
            f"Warning: the disk of {self.out} has {free_mb / 1000:.1f} GB free, which holds about {free_mb / rate:.0f} "
            f"minutes at 500 Hz; {'this session' if self.duration_s else 'a match'} needs "
            f"{rate * minutes / 1000:.1f} GB. Free some space, or choose another --out."
        )

    def rescue(self) -> None:
        """Write the results from what a results node that died had collected."""
        from ss_bringup.results.session import SpooledSession
        from ss_bringup.results.writer import write_live

        for athlete in self.config.athletes:
            if (work := self.work / graph.RESULTS.name / athlete.namespace).exists():
                session = SpooledSession(athlete, work)
                lap, _, _, sent_s = peek(self.work / graph.DRIVER.name / athlete.namespace) or (0, 0, 0, 0.0)
                session.warn("The results node died at the end. These results are what it had collected.")
                write_live(session, folder.folder_of(self.out, self.config, athlete), 0.0 if lap else sent_s)
                session.close()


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
