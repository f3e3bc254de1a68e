"""``scipy.optimize.elementwise`` under ``wrap``."""

import numpy as np
import pytest

from bicomplex_step import NotDifferentiableError, derivative, derivatives, jacobian, wrap

elementwise = pytest.importorskip("scipy.optimize.elementwise")
POINTS = np.array([0.5, 2.0, 7.0])


def cube_root(a):
    return elementwise.find_root(lambda x, a: x**3 - a, (0.0, 1 + a), args=(a,)).x


def lowest(a):
    found = elementwise.find_minimum(lambda x, a: np.exp(x) - a * x, (-5.0, 0.1, 5.0), args=(a,))
    return found.x, found.f_x


@pytest.mark.parametrize("a", [2.0, POINTS])
def test_roots(a):
    value, slope, bend = derivatives(wrap(cube_root), a, 2)
    assert np.array_equal(value, cube_root(a))
    assert slope == pytest.approx(a ** (-2 / 3) / 3, rel=1e-13)
    assert bend == pytest.approx(-2 * a ** (-5 / 3) / 9, rel=1e-13)


@pytest.mark.parametrize("a", [2.0, POINTS])
def test_minima(a):
    place, least = derivative(wrap(lowest), a)
    assert place == pytest.approx(1 / a, rel=1e-13)
    assert least == pytest.approx(-np.log(a), rel=1e-13)


def test_a_step_in_the_closure():
    def f(v):
        return elementwise.find_root(lambda x: v[0] * x - v[1], (0.0, 9.0)).x

    assert jacobian(wrap(f), np.array([2.0, 3.0])) == pytest.approx([-0.75, 0.5], rel=1e-14)


@pytest.mark.parametrize("bracket", [(-1.0, 2.0), (1.0, 2.0)])
def test_a_multiple_root_or_none_is_loud(bracket):
    def f(a):
        return elementwise.find_root(lambda x: x**3 - a, bracket).x

    with pytest.raises(NotDifferentiableError, match="find_root"):
        derivative(wrap(f), 0.0)
