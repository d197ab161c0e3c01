"""Devices or ROS topics through the live graph: ros2 launch ss_bringup live.launch.py config:=team.yaml"""

from typing import Any

from launch import LaunchDescription
from ss_bringup.live.launching import Arguments, describe, session


def build(arguments: Arguments) -> list[Any]:
    return session(arguments, "live", sim_time=arguments.flag("use_sim_time"), duration=arguments.text("duration"))


def generate_launch_description() -> LaunchDescription:
    own = {
        "duration": ("", "end after this many seconds of data"),
        "use_sim_time": ("false", "take the time from /clock"),
    }
    return describe(own, build)
