"""The recognition methods that a model can be trained with."""

from collections.abc import Callable
from typing import NamedTuple

from ss_core.records.base import Array
from ss_har.features import published
from ss_har.features.windows import AHEAD, window_features
from ss_har.signals.bins import ACC, HIP, UP, Indices
from ss_har.signals.views import View

Features = Callable[[Array, Indices, View, tuple[int, ...]], Array]


class Method(NamedTuple):
    features: dict[str, Features]  # for each task of its experts
    needs: int  # the channel without which a sensor is of no use
    ahead: int  # bins read after a window's centre
    votes: tuple[float, ...]  # the weights of neighbouring windows in a label


METHODS = {
    "default": Method({"window": window_features}, UP, AHEAD, (0.25, 0.5, 0.25)),
    "liu": Method({"window": published.liu}, HIP, AHEAD, (0.2,) * 5),  # best score: every window that covers it
    "ahmadi": Method({"window": published.ahmadi}, ACC, published.AHMADI_HALF, (1.0,)),
    "mascher": Method(
        {"window": published.mascher_gait, "ball": published.mascher_ball, "kind": published.mascher_kind},
        ACC,
        published.MASCHER_HALF,
        (1.0,),
    ),
}
