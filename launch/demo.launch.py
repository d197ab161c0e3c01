"""The live graph on a simulated player: ros2 launch ss_bringup demo.launch.py rviz:=true"""

from typing import Any

from launch import LaunchDescription
from ss_bringup.live.launching import Arguments, describe, session


def build(arguments: Arguments) -> list[Any]:
    speed, duration = arguments.text("speed"), arguments.text("duration")
    return session(arguments, "demo", simulate=True, speed=speed, duration=duration, loop=arguments.flag("loop"))


def generate_launch_description() -> LaunchDescription:
    own = {
        "speed": ("", "times real time"),
        "duration": ("", "end after this many seconds of data"),
        "loop": ("false", "start over at the end"),
    }
    return describe(own, build)
