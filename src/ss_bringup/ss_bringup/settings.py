"""The config's `added`, `record` and `results` sections."""

from typing import Literal

from ss_core.extensions import CodeName
from ss_core.settings import Settings, SettingsPath

Extra = Literal["orientations", "body", "joint_states", "skeleton", "tf", "data_raw", "mag", "data"]


class AddedSettings(Settings):
    stages: tuple[CodeName, ...] = ()


class RecordSettings(Settings):
    enabled: bool = True
    # Beside `imu` and the low-rate topics, which are always recorded. By default a team gets only `joint_states`:
    # the rest follows from `imu`, and would be ten times its size.
    topics: tuple[Extra, ...] | None = None

    def extras(self, athletes: int) -> tuple[str, ...]:
        if self.topics is not None:
            return self.topics
        return ("body", "joint_states", "skeleton", "tf") if athletes == 1 else ("joint_states",)


class ResultsSettings(Settings):
    orientations: bool = False
    periods: SettingsPath | None = None  # a table of name, start_s, end_s
