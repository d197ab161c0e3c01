"""The config file's `fusion` section."""

from typing import ClassVar

from pydantic import Field

from ss_core.extensions import CodeName
from ss_core.settings import Settings


class FusionSettings(Settings):
    LIVE: ClassVar = ("use_mag", "tau_acc_s", "tau_mag_s", "beta")

    filter: CodeName = Field("vqf", description="vqf, madgwick, or a lab's own.")
    use_mag: bool = Field(True, description="Take the heading from the magnetometer, where there is one.")
    remove_offsets: bool = Field(True, description="Remove a gyroscope's offset where rest proves a large one.")
    tau_acc_s: float = Field(3.0, ge=0.1, le=100, description="VQF: longer trusts the gyroscope more for tilt.")
    tau_mag_s: float = Field(9.0, ge=0.1, le=1000, description="VQF: longer trusts the gyroscope more for heading.")
    beta: float = Field(0.041, ge=0, le=5, description="Madgwick's gain in rad/s; the default is his for nine axes.")
