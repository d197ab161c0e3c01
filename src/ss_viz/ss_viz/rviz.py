"""The rviz2 config, which opens on the skeletons."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import yaml

from ss_core.config import Athlete
from ss_core.graph_settings import TfSettings
from ss_core.skeleton import spot_m
from ss_core.storage.files import atomic

DEFAULT_CONFIG = Path(__file__).parent / "data" / "shorts.rviz"  # for the one athlete called `athlete`

_PLUGINS = "rviz_default_plugins"


def write_config(athletes: Sequence[Athlete], path: Path) -> None:
    """Write a config with one skeleton display an athlete, and a camera that follows one or has all in view."""
    spots_m = np.array([spot_m(athlete) for athlete in athletes])
    x_m, y_m, _ = ((spots_m.min(axis=0) + spots_m.max(axis=0)) / 2).tolist()
    extent_m = float(np.linalg.norm(np.ptp(spots_m, axis=0)))
    view = {
        "Class": f"{_PLUGINS}/Orbit",
        "Name": "Current View",
        "Target Frame": "<Fixed Frame>" if extent_m else f"{athletes[0].namespace}/base_link",
        "Focal Point": {"X": x_m, "Y": y_m, "Z": 1.1 if extent_m else 0.15},
        "Distance": round(4.0 + 1.1 * extent_m, 2),
        "Pitch": 0.4 if extent_m else 0.2,
        "Yaw": 0.0 if extent_m else 5.3,
    }
    grid = {"Cell Size": 1.0, "Plane Cell Count": 220, "Color": "110; 130; 150", "Alpha": 0.4}
    displays = [_display("Grid", "Ground", grid)]
    for athlete in athletes:
        topic = {
            "Value": f"/{athlete.namespace}/skeleton",
            "Depth": 5,
            "Durability Policy": "Volatile",
            "History Policy": "Keep Last",
            "Reliability Policy": "Reliable",
        }
        displays.append(_display("MarkerArray", athlete.name, {"Topic": topic}))
    displays.append(_display("TF", "Frames", {"Marker Scale": 0.3, "Show Arrows": False}, enabled=False))
    config = {
        "Panels": [{"Class": "rviz_common/Displays", "Name": "Displays"}],
        "Visualization Manager": {
            "Class": "",
            "Name": "root",
            "Enabled": True,
            "Value": True,
            "Global Options": {
                "Background Color": "16; 22; 30",
                "Fixed Frame": athletes[0].settings("tf", TfSettings).fixed_frame,
                "Frame Rate": 30,
            },
            "Displays": displays,
            "Tools": [{"Class": f"{_PLUGINS}/MoveCamera"}, {"Class": f"{_PLUGINS}/Select"}],
            "Views": {"Current": view},
        },
        "Window Geometry": {"Width": 1280, "Height": 800},
    }
    with atomic(path) as partial:
        partial.write_text(yaml.safe_dump(config, allow_unicode=True), encoding="utf-8")


def _display(kind: str, name: str, keys: dict[str, Any], enabled: bool = True) -> dict[str, Any]:
    return {"Class": f"{_PLUGINS}/{kind}", "Name": name, "Enabled": enabled, "Value": enabled, **keys}
