"""What an orientation filter is, and the default one."""

from typing import Any, NamedTuple, Protocol

from vqf import VQF

from ss_core.records.base import Array
from ss_fusion.settings import FusionSettings

TILT_TAU_S = 0.5  # without a gyroscope: smooths steps away, yet follows a change of posture
FIELD_TAU_S = 0.05  # VQF's smoothing of the field, which is unstable when shorter than a sample


class Estimate(NamedTuple):
    """One row a sample, or one value for all."""

    q_world_sensor: Array
    gyr_bias: Any = 0.0
    mag_heading: Any = 0.0
    mag_disturbed: Any = True


class Filter(Protocol):
    """One sensor's filter. Its input is finite and contiguous; a zero `acc` or `mag` row means no sample."""

    def update(self, gyr: Array, acc: Array, mag: Array | None) -> Estimate: ...

    def restart(self) -> None: ...


class Vqf:
    """Laidig & Seel's VQF (2023), with bias estimation and magnetic disturbance rejection."""

    def __init__(self, rate_hz: float, settings: FusionSettings, has_gyr: bool = True) -> None:
        self._vqf = VQF(
            1 / rate_hz,
            tauAcc=max(settings.tau_acc_s if has_gyr else TILT_TAU_S, 1 / rate_hz),
            tauMag=settings.tau_mag_s if has_gyr else TILT_TAU_S,
            motionBiasEstEnabled=has_gyr,
            restBiasEstEnabled=has_gyr,
            magDistRejectionEnabled=has_gyr,
            magCurrentTau=max(FIELD_TAU_S, 1 / rate_hz),
        )

    def update(self, gyr: Array, acc: Array, mag: Array | None) -> Estimate:
        out: Any = self._vqf.updateBatch(gyr, acc, mag)
        if mag is None:
            return Estimate(out["quat6D"], out["bias"])
        return Estimate(out["quat9D"], out["bias"], out["delta"], out["magDistDetected"])

    def restart(self) -> None:
        """Forget the orientation. The gyroscope's bias and the local field outlast a gap."""
        vqf = self._vqf
        bias, field = vqf.getBiasEstimate(), (vqf.getMagRefNorm(), vqf.getMagRefDip())
        vqf.resetState()
        vqf.setBiasEstimate(*bias)
        vqf.setMagRef(*field)
