"""A long double keeps its value, or is refused."""

import numpy as np
import pytest

from bicomplex_step import StepLostError, derivative, jacobian, value_and_derivative, wrap

pytestmark = pytest.mark.skipif(np.finfo(np.longdouble).eps > 1e-18, reason="it is a double here")
LONG, TINY = np.longdouble, 2.0**-60
SUMS = {
    "cast": lambda x: LONG(x) + TINY,
    "complex": lambda x: (np.clongdouble(x) + TINY).real,
    "operand": lambda x: x + LONG(TINY),
    "ufunc": lambda x: np.add(LONG(TINY), x),
    "element": lambda x: np.array([x], LONG)[0] + TINY,
    "dtype": lambda x: np.array([x, TINY]).sum(dtype=LONG),
    "comparison": lambda x: x if x < 1 + LONG(TINY) else 2 * x,
}


@pytest.mark.parametrize("name", SUMS)
def test_a_scalar_that_needs_the_digits_is_refused(name):
    f = wrap(lambda x: float((SUMS[name](x) - x) / TINY * x))
    for call in (lambda: derivative(f, 1.0, 2), lambda: jacobian(lambda p: f(p[0]), [1.0, 2.0])):
        with pytest.raises(StepLostError, match="long double") as caught:
            call()
        assert caught.value.cause == "long double"


def test_an_array_keeps_the_digits():
    def f(x):
        return float((np.array([x]).astype(LONG) + TINY - x)[0] / TINY * x)

    assert value_and_derivative(wrap(f), 1.0) == (1, 1)


def test_a_scalar_that_does_not_need_them_is_taken():
    assert derivative(wrap(lambda x: float(LONG(x) ** 2 / LONG(4))), 3.0) == 1.5


@pytest.mark.parametrize("z", [LONG(1), np.clongdouble(1), np.ones(2, LONG), [1.0, LONG(1)]])
def test_a_point_is_refused_if_a_double_cannot_hold_it(z):
    for differentiate in (derivative, jacobian):
        assert np.max(differentiate(np.sin, z).real) == np.cos(1.0)
        with pytest.raises(StepLostError, match="z is a long double"):
            differentiate(np.sin, z + np.full(np.shape(z), LONG(2) ** -60))
