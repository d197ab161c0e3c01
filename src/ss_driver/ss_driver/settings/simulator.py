"""The simulator's settings."""

from typing import Literal

from pydantic import Field, field_validator

from ss_core.anatomy.body import SEGMENTS
from ss_core.settings import Settings


class SimulatorSettings(Settings):
    duration_s: float = Field(60.0, ge=0.1, le=86_400)  # the first minute shows every movement
    rate_hz: float = Field(500.0, ge=20, le=2000)
    seed: int = Field(0, ge=0)  # of the movements, mountings, biases and noise
    segments: tuple[str, ...] = ("pelvis", "thigh_l", "thigh_r", "shank_l", "shank_r")
    mounting: Literal["random", "aligned"] = "random"
    dressing: bool = False  # start with the sensors on a desk; putting them on adds about a minute
    magnetometer: bool = True
    noise: float = Field(1.0, ge=0, le=100)  # scales noise and bias; 1 is a consumer MEMS unit
    soft_tissue: float = Field(1.0, ge=0, le=10)  # scales wobble and impacts; 0 is a sensor fixed to the bone

    @field_validator("segments")
    @classmethod
    def _known_and_distinct(cls, segments: tuple[str, ...]) -> tuple[str, ...]:
        if not segments or len(set(segments) & set(SEGMENTS)) != len(segments):
            raise ValueError(f"List at least one, and each at most once, of: {', '.join(SEGMENTS)}")
        return segments
