"""A stage of one's own, which measures each deep bend of the left knee.

Offline its measurements go to measurements.csv, and live also to /ATHLETE/measurements.

shorts analyze session.csv --stage examples.added_stage:DeepBends --out results
shorts demo --stage examples.added_stage:DeepBends
"""

from collections.abc import Iterator

from sensor_shorts.protocols import Body


class DeepBends:
    LIMIT_DEG = 50.0

    def __init__(self, rate_hz: float) -> None:
        self.peak_deg = 0.0  # of the bend that is going on. It outlasts a call, as a bend may span several

    def update(self, body: Body) -> Iterator[dict[str, float]]:
        for time_s, knee_deg in zip(body.time_s, body.angles_deg["knee_flexion_l"], strict=True):
            if knee_deg > self.LIMIT_DEG:
                self.peak_deg = max(self.peak_deg, knee_deg)
            elif self.peak_deg:
                yield {"time_s": time_s, "peak_knee_deg": self.peak_deg}
                self.peak_deg = 0.0
