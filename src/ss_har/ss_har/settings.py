"""The `activity` section of the config."""

from typing import Literal

from ss_core.settings import Settings


class ActivitySettings(Settings):
    model: Literal["auto", "intensity"] = "auto"
