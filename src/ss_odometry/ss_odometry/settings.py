"""The config's `odometry` section."""

from itertools import pairwise

from pydantic import Field, field_validator

from ss_core.settings import Settings
from ss_core.skeleton import DEFAULT_HEIGHT_M

THIGH, SHANK, HIP, HALF_HIPS = 0.245, 0.246, 0.53, 0.05  # shares of body height, after Drillis and Contini


class OdometrySettings(Settings):
    thigh_m: float | None = Field(None, ge=0.15, le=0.7, description="Hip to knee; by default from the height.")
    shank_m: float | None = Field(None, ge=0.15, le=0.7, description="Knee to ankle; by default from the height.")
    hip_height_m: float | None = Field(None, ge=0.4, le=1.4, description="Hip centre above the ground in standing.")
    # The limits that match analysis uses most: 7.2, 14.4, 19.8 and 25.2 km/h.
    zones_mps: tuple[float, ...] = Field((2.0, 4.0, 5.5, 7.0), max_length=9, description="Limits between speed zones.")
    hard_mps2: float = Field(3.0, gt=0, le=10, description="From which an acceleration or deceleration counts.")

    @field_validator("zones_mps")
    @classmethod
    def _rising(cls, limits: tuple[float, ...]) -> tuple[float, ...]:
        if any(low >= high for low, high in pairwise((0.0, *limits))):
            raise ValueError("It should be positive speeds in m/s, the slowest first")
        return limits

    def sizes_m(self, height_m: float | None) -> tuple[float, float, float, float]:
        """Thigh, shank, hip height and half the width of the hips. What is not given follows from what is."""
        given = [
            (size, share)
            for size, share in ((self.thigh_m, THIGH), (self.shank_m, SHANK), (self.hip_height_m, HIP))
            if size
        ]
        height_m = height_m or (
            sum(size for size, _ in given) / sum(share for _, share in given) if given else DEFAULT_HEIGHT_M
        )
        thigh_m, shank_m = self.thigh_m or THIGH * height_m, self.shank_m or SHANK * height_m
        return (
            thigh_m,
            shank_m,
            self.hip_height_m or thigh_m + shank_m + (HIP - THIGH - SHANK) * height_m,
            HALF_HIPS * height_m,
        )
