"""Slopes that exist though a term on the way overflows or has a corner."""

import mpmath
import numpy as np
import pytest
from numpy.testing import assert_allclose

from bicomplex_step import NotDifferentiableError, derivative, jacobian, wrap

pytestmark = pytest.mark.filterwarnings("ignore::RuntimeWarning")
LEVELS = np.linspace(-9, 9, 1801)


def fermi(x):
    return 1 / (np.exp(x / 0.01) + 1)


def fermi_slope(x):
    return float(-25 / mpmath.cosh(mpmath.mpf(x) / 0.02) ** 2)


def test_a_fermi_function_through_the_edge_of_overflow():
    expected = [fermi_slope(x) for x in LEVELS]
    assert_allclose(derivative(fermi, LEVELS), expected, rtol=1e-11, atol=1e-305)
    total = derivative(lambda mu: np.sum(fermi(LEVELS - mu)), 0.0)
    assert total == pytest.approx(-sum(expected), rel=1e-13)
    for x in (7.0, 7.08, 8.0):
        assert derivative(fermi, x) == pytest.approx(fermi_slope(x), rel=1e-11, abs=1e-320)


@pytest.mark.parametrize("far", [400.0, 800.0, np.array([400.0, 800.0])])
@pytest.mark.parametrize(
    "tail",
    [
        lambda x: 1 / np.cosh(x) ** 2,
        lambda x: np.cosh(x) ** -2,
        lambda x: x / np.sinh(x) ** 2,
        lambda x: np.exp(-np.exp(x)),
        lambda x: np.tanh(np.exp(x)),
    ],
)
def test_a_tail_is_flat(tail, far):
    slope = derivative(lambda x: np.sum(tail(far * x)) + 3 * x, 1.0)
    assert slope == pytest.approx(3, rel=1e-15)


@pytest.mark.parametrize("one", [np.float64(1), np.ones(2)])
@pytest.mark.parametrize(
    "f",
    [
        lambda x: 1 / (1 / x),
        lambda x: np.exp(np.log(x)),
        lambda x: (x**-1) ** -1,
    ],
)
def test_a_pole_is_not_an_overflow(f, one):
    slope = derivative(lambda x: np.sum(1 / np.exp(800 * one + x) + f(x * one)), 0.0)
    assert slope == pytest.approx(np.size(one), rel=1e-14)


@pytest.mark.parametrize(
    "f",
    [
        lambda x: abs(1j * x) ** 2,
        lambda x: x * abs(x),
        lambda x: abs(x) ** 1.5,
        lambda x: np.cos(np.hypot(x, 2 * x)),
        lambda x: np.sum(np.abs(np.array([x, 1j * x, 2])) ** 2),
        lambda x: np.linalg.norm(np.array([x, 0.0, 3j * x])) ** 2,
        lambda x: abs(2 * x) - 2 * abs(x),
    ],
)
def test_a_corner_that_is_smoothed(f):
    assert derivative(wrap(lambda x: f(x) + 3 * x), 0.0) == 3
    assert jacobian(wrap(lambda p: f(p[0]) + p[0] * p[1]), [0.0, 2.0]).tolist() == [2, 0]


@pytest.mark.parametrize(
    "f",
    [
        abs,
        lambda x: x + 1e-12 * abs(x),
        lambda x: abs(x) - abs(2 * x),
        lambda x: np.sqrt(abs(x) ** 2),
        lambda x: np.linalg.norm(x * np.ones(3)),
    ],
)
def test_a_corner_that_stays(f):
    with pytest.raises(NotDifferentiableError):
        derivative(f, 0.0)
