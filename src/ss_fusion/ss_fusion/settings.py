"""The config file's `fusion` section."""

from pydantic import Field

from ss_core.extensions import CodeName
from ss_core.settings import Settings


class FusionSettings(Settings):
    filter: CodeName = "vqf"  # or madgwick, or a lab's own
    use_mag: bool = True
    remove_offsets: bool = True  # of gyroscopes, where rest proves more than the filter can learn
    tau_acc_s: float = Field(3.0, ge=0.1, le=100)  # VQF's default: longer trusts the gyroscope more for tilt
    tau_mag_s: float = Field(9.0, ge=0.1, le=1000)  # the same for heading
    beta: float = Field(0.041, ge=0, le=5)  # rad/s; Madgwick's gain for nine axes
