"""The config file's `calibration` section."""

from pydantic import Field, field_validator

from ss_core.extensions import CodeName
from ss_core.settings import Settings, SettingsPath


class CalibrationSettings(Settings):
    method: CodeName = "auto"  # or liu, functional, or a lab's own
    file: SettingsPath | None = None  # a calibration.yaml to start from
    still_rad_s: float = Field(0.3, gt=0, le=0.6)  # quiet standing sways below 0.15; the slowest step exceeds 0.8
    standing_s: tuple[float, float] | None = None  # from and to: the standing that is zero; by default the most upright
    detect_slips: bool = True
    detect_joins: bool = True  # and other jumps of the pose that no gyroscope saw
    detect_delays: bool = True
    detect_gyr_scale: bool = True
    detect_handling: bool = True
    # Liu's bands for the mean amplitude deviation at the pelvis, in m/s², as published.
    liu_stand_mad: float = Field(1.5, gt=0)
    liu_walk_mad: tuple[float, float] = (1.75, 3.5)

    @field_validator("standing_s")
    @classmethod
    def _ordered(cls, span: tuple[float, float] | None) -> tuple[float, float] | None:
        if span and not 0 <= span[0] < span[1]:
            raise ValueError("It should be two times in seconds, the earlier one first")
        return span

    @field_validator("liu_walk_mad")
    @classmethod
    def _rising(cls, band: tuple[float, float]) -> tuple[float, float]:
        if not 0 < band[0] < band[1]:
            raise ValueError("It should be two positive numbers, the lower one first")
        return band
