"""A lab's own activity model, which reads windows of samples instead of our features."""

from ss_core.extensions import Extension, Kind
from ss_core.records.base import Array
from ss_har.signals.bins import ACC, BIN_HZ, GYR

ACTIVITY_MODELS = Kind(
    "activity model", "activity.model", "sensor_shorts.activity_models", "predict", ("auto", "intensity")
)
HALF_WINDOW = BIN_HZ  # bins either side of a label: 2 s in all, as the default method reads


class OwnModel:
    def __init__(self, extension: Extension) -> None:
        self._extension, self._model = extension, extension.make()
        labels = getattr(self._model, "labels", None)
        texts = isinstance(labels, list | tuple) and all(isinstance(label, str) and label for label in labels)
        if not (texts and labels and len(set(labels)) == len(labels)):
            raise extension.fault("has no `labels`: a list of different names")
        self.labels: tuple[str, ...] = tuple(labels)

    def probabilities(self, bins: Array, centre: int, segments: tuple[str, ...]) -> Array:
        window = bins[centre - HALF_WINDOW : centre + HALF_WINDOW]
        gyr, acc = (window[..., first : first + 3].copy() for first in (GYR, ACC))
        found = self._extension.call(self._model, (len(self.labels),), gyr, acc, segments)
        if not ((found >= 0).all() and found.sum() <= 1 + 1e-6):
            raise self._extension.fault(
                f"returned {found.tolist()}: probabilities are at least 0, and sum to 1 at most"
            )
        return found
