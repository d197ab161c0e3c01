"""The `calibration` section of the config."""

from typing import Literal

from pydantic import Field

from ss_core.settings import Settings, SettingsPath


class CalibrationSettings(Settings):
    method: Literal["auto"] = "auto"
    file: SettingsPath | None = None  # a calibration.yaml to start from
    still_rad_s: float = Field(0.3, gt=0, le=1)  # quiet standing sways below 0.15; the slowest step exceeds 0.8
