"""The ways to a solver's Jacobian: in any units, of any size, and with few evaluations."""

import functools
import math

import numpy as np
import pytest
from scipy import optimize

from bicomplex_step import (
    NotDifferentiableError,
    NotHolomorphicError,
    derivative,
    derivatives,
    hessian,
    jacobian,
    wrap,
)

SIZES = [1, 3, 32]


def exactly(expected, rel=1e-13):
    return pytest.approx(expected, rel=rel, abs=0)


def mixer(n):
    return np.eye(n) + np.sin(np.arange(n * n).reshape(n, n)) / (2 * n)


def by_root(a, n):
    return optimize.root(lambda x: mixer(n) @ (np.exp(x) - a), np.ones(n), tol=1e-5).x


def by_minimum(a, n):
    def cost(x):
        gaps = mixer(n) @ (np.exp(x) - a)
        return gaps @ gaps

    return optimize.minimize(cost, np.ones(n), jac="3-point").x


def by_fit(a, n):
    return optimize.least_squares(lambda x: mixer(n) @ (np.exp(x) - a), np.ones(n)).x


@pytest.mark.parametrize("n", SIZES)
@pytest.mark.parametrize("solve", [by_root, by_minimum, by_fit])
def test_any_number_of_unknowns(solve, n):
    slopes = derivatives(wrap(solve), 2.0, 2, args=(n,))[1:]
    np.testing.assert_allclose(slopes, [[1 / 2] * n, [-1 / 4] * n], rtol=1e-13)
    np.testing.assert_allclose(derivative(wrap(solve), 2.0, args=(n,)), 1 / 2, rtol=1e-14)


@pytest.mark.parametrize("solve", [by_root, by_minimum, by_fit])
def test_several_inputs(solve):
    f = wrap(lambda p: solve(p[0] * p[1], 2)[1])
    np.testing.assert_allclose(jacobian(f, [0.5, 4.0]), [2, 1 / 4], rtol=1e-13)
    np.testing.assert_allclose(hessian(f, [0.5, 4.0]), np.diag([-4, -1 / 16]), atol=1e-13)


def test_a_grid_of_points():
    points = np.array([2.0, 3.0, 5.0])
    slopes = derivative(wrap(lambda a: by_root(a, 3)), points)
    np.testing.assert_allclose(slopes, 1 / points, rtol=1e-13)


@pytest.mark.parametrize("n", SIZES)
@pytest.mark.parametrize("gain", [1e-30, 1e6, 1e13, 1e30])
def test_a_root_that_moves_at_any_pace(gain, n):
    def f(a):
        def gaps(x):
            return mixer(n) @ (x**3 - 8 - gain * (a - 1))

        return optimize.fsolve(gaps, np.full(n, 1.9))[0]

    assert derivative(wrap(f), 1.0) == exactly(gain / 12)


def test_unknowns_in_very_different_units():
    def f(a):
        def gaps(x):
            small, large = x[0] * 1e20, x[1] / 1e9
            return [small * large - a**3, large - small**2]

        return optimize.fsolve(gaps, [1.9e-20, 4.1e9])

    assert derivative(wrap(f), 2.0) == exactly([1e-20, 4e9])


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("n", SIZES)
@pytest.mark.parametrize("start", [2.5, 2 + 1e-11])
def test_roots_that_cross_are_loud(start, n):
    def f(a):
        def gaps(x):
            return np.append((x[0] - a) * (x[0] - 2 * a + 2), x[1:] ** 3 - a)

        return optimize.fsolve(gaps, np.append(start, np.ones(n - 1)))[0]

    with pytest.raises(NotDifferentiableError, match="simple root"):
        derivative(wrap(f), 2.0)


@pytest.mark.filterwarnings("ignore")
def test_a_line_of_roots_is_loud():
    def f(a):
        return optimize.fsolve(lambda x: (x[0] + x[1] / 3 - a) * np.array([1, 0.7]), [1.0, 3.0])

    with pytest.raises(NotDifferentiableError, match="simple root"):
        derivative(wrap(f), 2.0)


def bisected_square_root(x):
    low, high = 0.0, 9.0
    for _ in range(60):
        middle = (low + high) / 2
        low, high = (middle, high) if middle * middle < x else (low, middle)
    return low


@pytest.mark.parametrize(
    "f",
    [
        lambda a: optimize.brentq(lambda x: x + bisected_square_root(x) - a, 0.1, 5),
        lambda a: optimize.fsolve(
            lambda x: [x[0] + bisected_square_root(x[1]) - a, x[0] - x[1]], [1.2, 1.1]
        ),
        lambda a: optimize.least_squares(lambda x: x + bisected_square_root(x[0]) - a, [1.2]).x,
    ],
)
def test_a_staircase_in_the_unknown_is_loud(f):
    with pytest.raises(NotDifferentiableError):
        derivative(wrap(f), 2.3)


def test_a_complex_root():
    def f(a, twist):
        return optimize.fixed_point(lambda z: a + twist(z) / 4, 1j)[()]

    assert derivative(wrap(f), 1 + 1j, args=(np.negative,)) == exactly(0.8)
    with pytest.raises(NotHolomorphicError):
        derivative(wrap(f), 1 + 1j, args=(np.conjugate,))


@pytest.mark.parametrize(("name", "n"), [("root", 3), ("root", 32), ("least_squares", 3)])
def test_a_work_array_and_a_memo(name, n):
    def f(a):
        work, power = np.zeros(n), functools.cache(math.exp)

        def gaps(x):
            for k in range(n):
                work[k] = power(x[k])
            return work - a

        return getattr(optimize, name)(gaps, np.ones(n)).x[0] + work[-1]

    assert derivative(wrap(f), 2.0) == exactly(1.5)


def test_solvers_within_solvers():
    def logarithm(y):
        return optimize.brentq(lambda x: math.exp(x) - y, -5, 5, xtol=1e-15)

    def root(a):
        return optimize.fsolve(lambda x: [logarithm(x[0]) - a, x[1] - x[0]], [2.0, 2.0])[1]

    def minimum(a):
        return optimize.minimize(lambda x: (logarithm(x[0]) - a) ** 2, [2.0]).x[0]

    assert derivative(wrap(root), 1.0) == exactly(math.e)
    assert derivative(wrap(minimum), 1.0) == exactly(math.e)


@pytest.mark.parametrize(("name", "n", "most"), [("root", 40, 8), ("least_squares", 8, 30)])
def test_the_slope_takes_few_more_evaluations(name, n, most):
    calls = []

    def f(a):
        def gaps(x):
            calls.append(None)
            return np.exp(x) - a

        return getattr(optimize, name)(gaps, np.ones(n)).x

    f(2.0)
    plain_calls = len(calls)
    derivative(wrap(f), 2.0)
    assert len(calls) - 2 * plain_calls <= most
