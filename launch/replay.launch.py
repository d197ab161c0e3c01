"""A recording through the live graph.

ros2 launch ss_bringup replay.launch.py recording:=session.csv
ros2 launch ss_bringup replay.launch.py recording:=results/bag player:=ros2
"""

from pathlib import Path
from typing import Any

from launch import LaunchDescription
from ss_bringup.live.launching import Arguments, describe, session
from ss_core.errors import InputError

DISCOVERY_S = 2.0


def build(arguments: Arguments) -> list[Any]:
    recording, player = arguments.path("recording"), arguments.text("player")
    if recording is None:
        raise InputError("no recording is named", "Pass recording:=PATH.")
    mapping = (arguments.text("map") or "").split()
    if player == "ros2":
        return with_ros2_bag_play(arguments, recording, mapping)
    if player != "shorts":
        raise InputError(f"{player!r} is not valid", "Write shorts or ros2.", place="player")
    speed, loop = arguments.text("speed"), arguments.flag("loop")
    return session(arguments, "replay", input_path=recording, mapping=mapping, speed=speed, loop=loop)


def with_ros2_bag_play(arguments: Arguments, bag: Path, mapping: list[str]) -> list[Any]:
    """Other people's topics go through the driver, as the config's devices say. Our own `imu` blocks need no driver."""
    command = ["ros2", "bag", "play", str(bag), "--clock", "100", "--disable-keyboard-controls"]
    command += ["--rate", arguments.text("speed") or "1"]
    # The player's own topics must be discovered before its first message, and it refuses a delay of 0.
    command += ["--delay", str(max(float(arguments.text("delay") or 0), DISCOVERY_S))]
    command += ["--loop"] if arguments.flag("loop") else []
    return session(arguments, "replay", sim_time=True, player=command, mapping=mapping)


def generate_launch_description() -> LaunchDescription:
    own = {
        "recording": ("", "a file, a folder of per-sensor files, or a bag"),
        "map": ("", "TEXT=SEGMENT pairs, with spaces between"),
        "speed": ("", "times real time"),
        "loop": ("false", "start over at the end"),
        "player": ("shorts", "shorts: the driver reads the recording; ros2: ros2 bag play, with simulated time"),
        "delay": ("0", "seconds that ros2 bag play waits once the nodes are ready; at least 2"),
    }
    return describe(own, build)
