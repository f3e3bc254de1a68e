"""A step that stands for a NumPy scalar can be indexed as one, and is still no sequence."""

from collections.abc import Iterable

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from bicomplex_step import QStep, StepLostError, derivative, wrap

W = np.array([1.0, 2.0])


@pytest.mark.parametrize("key", [(), ..., None, (..., None), (None, None), True, False])
@pytest.mark.parametrize("prepare", [wrap, lambda f: f])
@pytest.mark.parametrize(("order", "expected"), [(1, 12.0), (2, 6.0)])
def test_a_numpy_scalar_takes_an_index(prepare, key, order, expected):
    found = derivative(prepare(lambda x: np.sum(W * x * x)[key]), 2.0, order)
    assert_array_equal(found, np.float64(expected)[key], strict=True)


def test_other_indexing_fails_as_in_plain_code():
    with pytest.raises(IndexError):
        derivative(lambda x: np.sum(W * x)[0], 2.0)
    with pytest.raises(TypeError, match="not subscriptable"):
        derivative(lambda x: x[...], 2.0)


def test_a_step_is_no_sequence():
    def f(x):
        for step in (x, np.sum(W * x), QStep(1.0, 1.0)):
            assert not (np.iterable(step) or isinstance(step, Iterable))
            assert not hasattr(step, "__iter__")
            assert np.array([step, step]).shape == (2,)
        return x

    assert derivative(f, 2.0) == 1
    with pytest.raises(StepLostError):
        np.zeros(2)[0] = QStep(1.0, 1.0)
