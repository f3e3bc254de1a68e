"""A slope from a formula is given only if the formula has the library's value."""

import inspect

import numpy as np
import pytest
from scipy import interpolate, linalg, ndimage, special

from bicomplex_step import StepLostError, derivative, jacobian, value_and_derivative, wrap

V = np.array([0.83, 0.21, 0.37])


@pytest.mark.parametrize(
    "differentiate", [derivative, lambda f, x: derivative(f, x, 2), lambda f, x: jacobian(f, [x])]
)
@pytest.mark.parametrize("factor", [2.0, 1 + 1e-6])
def test_a_library_that_has_changed_is_refused(monkeypatch, differentiate, factor):
    inside = linalg.norm.__globals__
    find = inside["get_blas_funcs"]
    monkeypatch.setitem(
        inside, "get_blas_funcs", lambda *a, **k: lambda x: factor * find(*a, **k)(x)
    )
    assert linalg.norm([3.0, 4.0]) == 5 * factor
    with pytest.raises(StepLostError, match="scipy.linalg.norm.*value differs") as caught:
        differentiate(wrap(lambda x: linalg.norm(V + x)), 0.7)
    assert caught.value.cause == "other value"


def test_an_ill_conditioned_system_may_round_otherwise():
    n = 2000
    bands = np.array([[0, 0] + [1.0] * (n - 2), [0] + [-4.0] * (n - 1), [6.0] * n])

    def deflection(load):
        return linalg.solveh_banded(bands, load * np.ones(n))[n // 2]

    value, slope = value_and_derivative(wrap(deflection), 1.0)
    assert value == deflection(1.0)
    assert slope == pytest.approx(value, rel=1e-3)


def test_a_result_that_cancels_may_round_otherwise():
    assert derivative(lambda x: np.var(np.ones(7) * x), 0.1) == pytest.approx(0, abs=1e-15)
    slope = derivative(wrap(lambda x: special.log_softmax(x * np.array([0.0, 35.0]))[1]), 1.0)
    assert slope == pytest.approx(35 * np.exp(-35.0), abs=1e-13)


def test_a_solution_of_another_system_is_refused(monkeypatch):
    inside = inspect.unwrap(linalg.solve).__globals__
    validated = inside["_asarray_validated"]
    monkeypatch.setitem(inside, "_asarray_validated", lambda *a, **k: validated(*a, **k) + 0.1)
    with pytest.raises(StepLostError, match="scipy.linalg.solve.*value differs"):
        derivative(wrap(lambda x: linalg.solve(np.diag(V * x), V)), 0.7)


GRID = np.linspace(0, 3, 25)
NOISE = np.random.default_rng(0).normal(size=(25, 25))
NEARLY_EQUAL = {
    "an exact fit": lambda x: interpolate.LSQUnivariateSpline(GRID, x * GRID**2, [1.0])(1.3),
    "a plane's curvature": lambda x: (
        x
        + interpolate.RectBivariateSpline(
            GRID, GRID, x * np.add.outer(GRID, GRID)
        ).partial_derivative(2, 0)(1.1, 0.4)
    ),
    "an image at a zero": lambda x: ndimage.map_coordinates(
        np.outer(GRID - 1.5, GRID + 1), [[12 + x - 0.8], [2.2]]
    ),
    "squares that underflow": lambda x: x + np.linalg.norm(x * V * 1e-200),
    "squares that overflow": lambda x: linalg.norm(x * V * 1e200) / 1e200,
}


@pytest.mark.parametrize("name", NEARLY_EQUAL)
def test_rounding_is_no_disagreement(name, assert_agrees_with_differences):
    assert_agrees_with_differences(NEARLY_EQUAL[name])


def test_a_library_may_solve_only_roughly():
    def f(x):
        return interpolate.RegularGridInterpolator((GRID, GRID), x * NOISE, "cubic")([1.1, 0.4])

    assert derivative(wrap(f), 1.0) == pytest.approx(f(1.0), abs=1e-4)


def test_squares_that_overflow_in_single_precision():
    f = wrap(lambda x: linalg.norm((x * np.array([3e25, 4e25])).astype(np.float32)))
    assert derivative(f, 1.0) == pytest.approx(5e25, rel=1e-6)
