import numpy as np
import pytest

from bicomplex_step import derivative, jacobian, value_and_derivative, wrap


def difference(f, p, h=1e-4):
    return (8 * (f(p + h) - f(p - h)) - (f(p + 2 * h) - f(p - 2 * h))) / (12 * h)


def _agrees(f):
    value, slope = value_and_derivative(wrap(f), 0.8)
    np.testing.assert_allclose(value, f(0.8), rtol=1e-13)
    np.testing.assert_allclose(slope, difference(f, 0.8), rtol=1e-7, atol=1e-8)
    bend = difference(lambda p: difference(f, p), 0.8)
    np.testing.assert_allclose(derivative(wrap(f), 0.8, 2), bend, rtol=1e-4, atol=1e-4)
    both = jacobian(wrap(lambda p: f(p[0] * p[1])), [0.4, 2.0])
    np.testing.assert_allclose(both, np.multiply.outer(slope, [2.0, 0.4]), rtol=1e-9, atol=1e-11)


@pytest.fixture
def assert_agrees_with_differences():
    """Check the value, two derivatives and a Jacobian of a wrapped function at 0.8."""
    return _agrees
