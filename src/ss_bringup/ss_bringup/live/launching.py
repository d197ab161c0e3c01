"""The graph as `launch` actions: what the launch files share."""

import json
import os
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

from launch.actions import DeclareLaunchArgument, LogInfo, OpaqueFunction, SetEnvironmentVariable, Shutdown
from launch.launch_context import LaunchContext
from launch.launch_description import LaunchDescription
from launch_ros.actions import Node
from launch_ros.parameter_descriptions import ParameterValue

from ss_bringup import graph
from ss_bringup.console import options
from ss_bringup.live.plan import Plan, plan
from ss_bringup.live.supervisor import MAX_RESTARTS, STOP_S
from ss_bringup.results import folder
from ss_core.errors import InputError
from ss_viz.rviz import write_config

ARGUMENTS = {
    "config": ("", "YAML file of settings"),
    "athlete": ("", "the athlete's name, or one of those in the config"),
    "out": ("", "folder for the results and the bag; by default a new one under results/"),
    "overwrite": ("false", "replace an earlier result"),
    "record": ("true", "write a bag"),
    "rviz": ("false", "start rviz2"),
    "dashboard": ("true", "serve the dashboard"),
    "browser": ("true", "open the dashboard where there is a screen"),
    "network": ("", "loopback (the default) or open"),
    "nodes": ("", "the nodes for this host, with spaces between; all by default"),
}
WRITING_S = 1800  # launch would kill the results node five seconds after Ctrl-C


class Arguments:
    """A launch file's arguments, once they have values."""

    def __init__(self, context: LaunchContext) -> None:
        self._values = context.launch_configurations

    def text(self, name: str) -> str | None:
        return self._values.get(name) or None

    def path(self, name: str) -> Path | None:
        return Path(text).expanduser() if (text := self.text(name)) else None

    def flag(self, name: str) -> bool:
        text = self._values[name].lower()
        if text not in ("true", "false", "1", "0"):
            raise InputError(f"{text!r} is not valid", "Write true or false.", place=name)
        return text in ("true", "1")


def describe(own: dict[str, tuple[str, str]], build: Callable[[Arguments], list[Any]]) -> LaunchDescription:
    """A launch file with the shared arguments and its `own`, each a default and a description."""
    declared = [
        DeclareLaunchArgument(name, default_value=default, description=description)
        for name, (default, description) in (own | ARGUMENTS).items()
    ]
    return LaunchDescription([*declared, OpaqueFunction(function=lambda context: build(Arguments(context)))])


def session(arguments: Arguments, kind: str, driver: bool = True, sim_time: bool = False, **given: Any) -> list[Any]:
    """The nodes of a session. `given` are further options, as `ss_bringup.console.options.overrides` takes them."""
    shaped = options.overrides(
        athlete=arguments.text("athlete"),
        out=arguments.path("out") or folder.new_folder(kind),
        no_record=not arguments.flag("record"),
        no_dashboard=not arguments.flag("dashboard"),
        no_browser=not arguments.flag("browser"),
        network=arguments.text("network"),
        nodes=(arguments.text("nodes") or "").split(),
        **given,
    )
    planned = plan(arguments.path("config"), shaped, driver)
    planned.prepare(arguments.flag("overwrite"))
    actions: list[Any] = [SetEnvironmentVariable(name, value) for name, value in planned.environment.items()]
    actions += _Nodes(planned, sim_time).actions()
    if arguments.flag("rviz"):
        file = planned.work / "shorts.rviz"
        write_config(planned.config.athletes, file)
        parameters = [{"use_sim_time": sim_time}]
        actions.append(Node(package="rviz2", executable="rviz2", arguments=["-d", str(file)], parameters=parameters))
    return [*actions, LogInfo(msg=f"The results go to {json.dumps(str(planned.out), ensure_ascii=False)}")]


class _Nodes:
    """Restarts a node that dies, and ends the launch when the session has ended."""

    def __init__(self, planned: Plan, sim_time: bool) -> None:
        self.plan, self.sim_time = planned, sim_time
        self.carriers = {node for node in planned.nodes if node.after is not None}
        self.deaths = dict.fromkeys(planned.nodes, 0)

    def actions(self) -> list[Node]:
        return [self._action(node) for node in self.plan.nodes]

    def _action(self, node: graph.NodeSpec) -> Node:
        values: dict[str, Any] = {
            name: ParameterValue(text, value_type=str) for name, text in self.plan.nodes[node].items()
        }
        prefixes = filter(None, os.environ.get("AMENT_PREFIX_PATH", "").split(os.pathsep))
        built = any(Path(prefix, "lib", node.package, node.executable).exists() for prefix in prefixes)
        # A wheel has no ament index, so its nodes start as modules.
        where = {"package": node.package, "executable": node.executable}
        return Node(
            **(where if built else {"executable": sys.executable, "arguments": ["-m", node.module]}),
            exec_name=node.name,
            parameters=[values | {"use_sim_time": self.sim_time}],
            output="screen",
            sigterm_timeout=str(WRITING_S if node is graph.RESULTS else STOP_S),
            on_exit=lambda event, context: self._on_exit(node, event.returncode, context),
        )

    def _on_exit(self, node: graph.NodeSpec, code: int, context: LaunchContext) -> list[Any]:
        if code not in (0, 2) and not context.is_shutdown and self.deaths[node] < MAX_RESTARTS:
            self.deaths[node] += 1
            return [self._action(node)]
        carried = node in self.carriers
        self.carriers.discard(node)
        if carried and not self.carriers:
            folder.clean_up(self.plan.out)
        ending = carried and (code or not self.carriers) and not context.is_shutdown
        return [Shutdown(reason=f"the {node.name} node has ended")] if ending else []
