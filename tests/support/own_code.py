"""What a lab might write, right and wrong."""

import numpy as np
from vqf import VQF


class PlainVqf:
    def __init__(self, rate_hz):
        self.vqf = VQF(1 / rate_hz)

    def update(self, gyr, acc, mag):
        return self.vqf.updateBatch(gyr, acc)["quat6D"]


class Xyzw(PlainVqf):
    def update(self, gyr, acc, mag):
        return np.roll(super().update(gyr, acc, mag), -1, axis=1)


class Forgetful(PlainVqf):
    def update(self, gyr, acc, mag):
        self.vqf.resetState()
        return super().update(gyr, acc, mag)


class Flat(PlainVqf):
    def update(self, gyr, acc, mag):
        return gyr


class Aligned:
    def __init__(self, segments, rate_hz):
        self.count = len(segments)

    def update(self, gyr, acc):
        return np.tile([1.0, 0, 0, 0], (self.count, 1))


class Restless:
    labels = ("calm", "restless")

    def predict(self, gyr, acc, segments):
        return [0, 1] if np.abs(gyr).mean() > 0.2 else [1, 0]


class Npz:
    def read(self, path):
        with np.load(path) as file:
            return {"thigh_l": {"acc": file["acc"], "gyr": file["gyr"]}}, 100


class Seconds:
    def __init__(self, rate_hz):
        pass

    def update(self, body):
        return [{"time_s": time_s, "one": 1} for time_s in body.time_s if time_s % 1 == 0]
