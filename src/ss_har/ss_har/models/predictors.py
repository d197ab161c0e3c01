"""Fitted classifiers as plain arrays, and the compiled code that runs them. scikit-learn is needed only to fit."""

import math
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from ss_core.geometry.kernels import compiled
from ss_core.records.base import Array
from ss_har.signals.bins import Indices

MAX_Z = 6.0  # standardised features are cut here, so that one wild figure cannot outvote the rest


@compiled
def _add_softmax(scores: Array, weight: float, out: Array) -> None:
    top, total = -math.inf, 0.0
    for k in range(len(out)):
        top = max(top, scores[k])
    for k in range(len(out)):
        total += math.exp(scores[k] - top)
    for k in range(len(out)):
        out[k] += weight * math.exp(scores[k] - top) / total


@compiled
def standardise(x: Array, mean: Array, scale: Array) -> Array:
    """A missing feature becomes its mean."""
    z = np.zeros(x.shape)
    for row in range(len(x)):
        for k in range(len(mean)):
            if not math.isnan(x[row, k]):
                z[row, k] = min(max((x[row, k] - mean[k]) / scale[k], -MAX_Z), MAX_Z)
    return z


@compiled
def _forward(z: Array, sizes: Indices, weights: Array) -> Array:
    out = np.zeros((len(z), sizes[-1]))
    now, following = np.empty(sizes.max()), np.empty(sizes.max())
    for row in range(len(z)):
        for member in weights:
            at = 0
            for k in range(sizes[0]):
                now[k] = z[row, k]
            for layer in range(1, len(sizes)):
                width = sizes[layer]
                for j in range(width):
                    following[j] = member[at + j]
                for k in range(sizes[layer - 1]):
                    at += width
                    value, line = now[k], member[at : at + width]
                    if layer == 1 or value > 0:  # the rectifier of the layer before
                        for j in range(width):
                            following[j] += value * line[j]
                at += width
                now, following = following, now
            _add_softmax(now, 1 / len(weights), out[row])
    return out


@compiled
def _walk(z: Array, roots: Indices, nodes: Indices, thresholds: Array, values: Array, boosted: bool) -> Array:
    out = np.zeros((len(z), values.shape[1]))
    for row in range(len(z)):
        scores = np.zeros(values.shape[1])
        for node in roots:
            while nodes[node, 1] >= 0:
                node = nodes[node, 1 if np.float32(z[row, nodes[node, 0]]) <= thresholds[node] else 2]
            for k in range(len(scores)):
                scores[k] += values[node, k]
        if boosted:
            _add_softmax(scores, 1.0, out[row])
        else:
            for k in range(len(scores)):
                out[row, k] = scores[k] / len(roots)
    return out


@compiled
def distances(z: Array, examples: Array) -> Array:
    """The root-mean-square distance from each row to the nearest example."""
    out = np.full(len(z), math.inf)
    for row in range(len(z)):
        for example in examples:
            total = 0.0
            for k in range(len(example)):
                total += (z[row, k] - example[k]) ** 2
            out[row] = min(out[row], math.sqrt(total / len(example)))
    return out


@dataclass(frozen=True)
class Network:
    """The mean of some rectifier networks. With no hidden layer it is logistic regression."""

    sizes: Indices  # of each layer, from features to classes
    weights: Array  # a row for each network: layer by layer the biases, then the (inputs, outputs) matrix

    def __call__(self, z: Array) -> Array:
        return _forward(z, self.sizes, self.weights)

    def fits(self, features: int, classes: int) -> bool:
        sizes = self.sizes.tolist()
        if self.sizes.ndim != 1 or len(sizes) < 2 or min(sizes) < 1 or self.weights.ndim != 2:
            return False
        length = sum((inputs + 1) * outputs for inputs, outputs in pairwise(sizes))
        return (sizes[0], sizes[-1], length) == (features, classes, self.weights.shape[1]) and len(self.weights) > 0


@dataclass(frozen=True)
class Forest:
    """Decision trees whose leaves hold probabilities, which are averaged."""

    roots: Indices
    nodes: Indices  # feature, left child, right child; a leaf's children are −1
    thresholds: Array
    values: Array  # (nodes, classes)

    def __call__(self, z: Array) -> Array:
        return _walk(z, self.roots, self.nodes, self.thresholds, self.values, isinstance(self, Boosted))

    def fits(self, features: int, classes: int) -> bool:
        count = self.thresholds.size
        shapes = (self.roots.ndim, self.nodes.shape, self.thresholds.shape, self.values.shape)
        if shapes != (1, (count, 3), (count,), (count, classes)) or not len(self.roots):
            return False
        inner = np.flatnonzero(self.nodes[:, 1] >= 0)
        feature, children = self.nodes[inner, 0], self.nodes[inner, 1:]
        forward = (children > inner[:, None]) & (children < count)  # so that every walk ends
        in_range = ((feature >= 0) & (feature < features)).all() and ((self.roots >= 0) & (self.roots < count)).all()
        return bool(forward.all() and in_range)


class Boosted(Forest):
    """Decision trees whose leaves hold scores, which are summed."""


Predictor = Network | Forest
