"""What an orientation filter is, and the default one."""

from typing import Any, NamedTuple, Protocol

import numpy as np
from vqf import VQF

from ss_core.records.base import Array
from ss_fusion.settings import FusionSettings

TILT_TAU_S = 0.5  # without a gyroscope: smooths steps away, yet follows a change of posture
FIELD_TAU_S = 0.05  # VQF's smoothing of the field, which is unstable when shorter than a sample
# For its first time constant VQF follows a plain mean, so a player who moves off by then tilts it by 5° to 10°.
# A sensor that starts at rest knows the vertical sooner, and that phase is ended.
REST_S, REST_RAD_S, REST_M_S2 = 0.4, 0.5, 1.5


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

    def retune(self, settings: FusionSettings) -> None: ...


class Vqf:
    """Laidig & Seel's VQF (2023), with bias estimation and magnetic disturbance rejection."""

    def __init__(self, rate_hz: float, settings: FusionSettings, has_gyr: bool = True) -> None:
        self._tau_acc_s = max(settings.tau_acc_s if has_gyr else TILT_TAU_S, 1 / rate_hz)
        self._period_s = 1 / rate_hz
        self._rest_samples = round(REST_S * rate_hz) if self._tau_acc_s > REST_S and rate_hz * REST_S > 2 else 0
        self._first = np.zeros((0, 6))  # the samples since the start, until there are that many
        self._vqf = VQF(
            1 / rate_hz,
            tauAcc=self._tau_acc_s,
            tauMag=settings.tau_mag_s if has_gyr else TILT_TAU_S,
            motionBiasEstEnabled=has_gyr,
            restBiasEstEnabled=has_gyr,
            magDistRejectionEnabled=has_gyr,
            magCurrentTau=max(FIELD_TAU_S, 1 / rate_hz),
        )

    def update(self, gyr: Array, acc: Array, mag: Array | None) -> Estimate:
        starting = len(self._first) < self._rest_samples
        out: Any = self._start(gyr, acc, mag) if starting else self._vqf.updateBatch(gyr, acc, mag)
        if mag is None:
            return Estimate(out["quat6D"], out["bias"])
        return Estimate(out["quat9D"], out["bias"], out["delta"], out["magDistDetected"])

    def _start(self, gyr: Array, acc: Array, mag: Array | None) -> Any:
        wanted = self._rest_samples - len(self._first)
        self._first = np.concatenate([self._first, np.hstack([gyr[:wanted], acc[:wanted]])])
        turning, force = self._first[:, :3], self._first[:, 3:]
        rests = np.abs(turning).max() < REST_RAD_S and np.abs(force - force.mean(axis=0)).max() < REST_M_S2
        if len(gyr) < wanted or not rests:
            return self._vqf.updateBatch(gyr, acc, mag)
        parts: list[Any] = []
        for rows, tau_s in (slice(wanted - 1), REST_S / 2), (slice(wanted - 1, wanted), self._tau_acc_s):
            if len(gyr[rows]):
                parts.append(self._vqf.updateBatch(gyr[rows], acc[rows], None if mag is None else mag[rows]))
            self._vqf.setTauAcc(tau_s)
        if len(gyr) > wanted:
            parts.append(self._vqf.updateBatch(gyr[wanted:], acc[wanted:], None if mag is None else mag[wanted:]))
        return {key: np.concatenate([part[key] for part in parts]) for key in parts[0]}

    def retune(self, settings: FusionSettings) -> None:
        self._tau_acc_s = max(settings.tau_acc_s, self._period_s)
        self._vqf.setTauAcc(self._tau_acc_s)
        self._vqf.setTauMag(settings.tau_mag_s)

    def restart(self) -> None:
        """Forget the orientation. The gyroscope's bias and the local field outlast a gap."""
        vqf = self._vqf
        bias, field = vqf.getBiasEstimate(), (vqf.getMagRefNorm(), vqf.getMagRefDip())
        vqf.resetState()
        self._first = self._first[:0]
        vqf.setBiasEstimate(*bias)
        vqf.setMagRef(*field)
