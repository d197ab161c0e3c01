import numpy as np
from scipy.spatial.transform import Rotation

from ss_core.geometry import kernels, rotations

A, B = Rotation.random(20, 1), Rotation.random(20, 2)
VECTORS = np.random.default_rng(0).normal(size=(20, 3))


def wxyz(rotation):
    return np.roll(rotation.as_quat(), 1, axis=-1)


def test_array_rotations_agree_with_scipy():
    np.testing.assert_allclose(rotations.rotate(rotations.multiply(wxyz(A), wxyz(B)), VECTORS), (A * B).apply(VECTORS))
    np.testing.assert_allclose(rotations.angle_between(wxyz(A), wxyz(B)), (A.inv() * B).magnitude())
    np.testing.assert_allclose(rotations.about([0, 1, 0], 0.3), wxyz(Rotation.from_euler("y", 0.3)))


def test_compiled_rotations_agree_with_scipy():
    q = kernels.multiply(kernels.inverse(tuple(wxyz(A)[0])), kernels.about_z(0.4))
    expected = (A[0].inv() * Rotation.from_euler("z", 0.4)).apply(VECTORS[0])
    np.testing.assert_allclose(kernels.rotate(q, tuple(VECTORS[0])), expected)
