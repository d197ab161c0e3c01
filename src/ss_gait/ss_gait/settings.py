"""The config file's `gait` section."""

from typing import Literal

from pydantic import Field

from ss_core.settings import Settings, SettingsPath

Test = Literal["spm", "bands"]


class GaitSettings(Settings):
    norms: SettingsPath | None = None  # a file from `shorts norms`
    test: Test = "spm"
    alpha: float = Field(0.05, ge=0.0001, le=0.5)  # spm: the chance of a false alarm on one curve; bands: 1 − level
