"""A removable point gets its limit, and a point that has none stays an error."""

import mpmath
import numpy as np
import pytest
from scipy import linalg, stats

from bicomplex_step import (
    NotDifferentiableError,
    derivative,
    hessian,
    jacobian,
    taylor,
    value_and_derivative,
    wirtinger,
    wrap,
)

pytestmark = pytest.mark.filterwarnings("ignore:(invalid value|divide by zero):RuntimeWarning")
SCALES = [1e-9, 1e-3, 1.0, 1e6, 1e15]
FORMULAS = {
    "sinc": lambda x, m=np: m.sin(x) / x,
    "Planck": lambda x, m=np: x**3 / m.expm1(x),
    "Bernoulli": lambda x, m=np: x / m.expm1(x),
    "log1p": lambda x, m=np: m.log1p(x) / x,
}


def exprel(z):
    return 1.0 if z == 0 else np.expm1(z) / z


def close(found, expected, tolerance=1e-9):
    return np.max(np.abs(np.subtract(found, expected))) <= tolerance * np.max(np.abs(expected))


@pytest.mark.parametrize("name", FORMULAS)
@pytest.mark.parametrize("z", [1e-5, 1e-5 + 1e-5j])
@pytest.mark.parametrize("order", [2, 4])
def test_a_formula_that_cancels(name, z, order):
    f = FORMULAS[name]
    with mpmath.workdps(120):
        expected = complex(mpmath.diff(lambda x: f(x, mpmath), z, order, h=mpmath.mpf(1e-16)))
    assert close(derivative(f, z, order), expected, 1e-9 if order == 2 else 1e-8)


@pytest.mark.parametrize("scale", SCALES)
def test_a_guard_at_any_scale(scale):
    assert close(derivative(lambda z: exprel(z / scale), 0.0), 1 / (2 * scale))
    assert close(derivative(lambda z: exprel(z / scale), 0.0, 3), 1 / (4 * scale**3))
    assert close(derivative(lambda z: exprel(z / scale - 1), scale), 1 / (2 * scale))


def test_every_entry_point():
    assert close(taylor(exprel, 0.0, 3), [1, 1 / 2, 1 / 6, 1 / 24])
    assert close(wirtinger(lambda z: exprel(z.conjugate()), 0j), [0, 0.5])
    assert close(jacobian(lambda p: exprel(p[0]) * p[1], [0.0, 2.0]), [1, 1])
    assert close(hessian(lambda p: exprel(p[0]) * p[1], [0.0, 2.0]), [[2 / 3, 0.5], [0.5, 0]])


def test_the_value_and_the_last_call_are_those_of_the_point():
    calls = []
    value, slope = value_and_derivative(lambda z: (calls.append(z), exprel(z))[1], 0.0)
    assert (value, calls[-1]) == (1.0, 0.0)
    assert close(slope, 0.5)


def test_the_other_points_of_a_grid_stay_exact():
    x = np.array([-1.0, 0.0, 0.5, 2.0])
    found = derivative(lambda x: np.where(x == 0, 1.0, np.sin(x) / x), x, 2)
    assert close(found[1], -1 / 3)
    assert np.array_equal(found[x != 0], derivative(FORMULAS["sinc"], x[x != 0], 2))


@pytest.mark.parametrize("width", [1e-10, 1e-4, 1e-3])
def test_a_guard_that_cuts_a_series_short(width):
    def sinc(x):
        return 1 - x * x / 6 if abs(x) < width else np.sin(x) / x

    assert close(derivative(sinc, 0.0, 4), 0.2, 1e-8)


def test_a_guard_inside_a_distribution():
    assert close(derivative(wrap(lambda c: stats.genpareto.logpdf(1.5, c)), 0.0), -0.375)


@pytest.mark.parametrize("scale", SCALES)
def test_a_narrow_feature_is_not_stepped_over(scale):
    def f(z):
        return 0.0 if z == 0 else z * z / z * (1 + np.exp(-((z / scale) ** 2)))

    assert close(derivative(f, 0.0), 2.0)


def test_bands_that_are_degenerate_everywhere():
    def band(k):
        return np.linalg.eigvalsh(np.kron(np.eye(2), np.array([[k, 1.0], [1.0, -k]])))[0]

    assert close(derivative(wrap(band), 0.3, 2), -(1.09**-1.5))


def test_the_stiffness_of_an_undeformed_solid():
    def hencky(f):
        return np.sum(np.log(np.linalg.svd(f, compute_uv=False)) ** 2)

    eye = np.eye(2)
    expected = np.einsum("ik,jl->ijkl", eye, eye) + np.einsum("il,jk->ijkl", eye, eye)
    assert close(hessian(hencky, eye), expected)


def test_a_pencil_with_an_infinite_eigenvalue():
    def finite(k):
        found = linalg.eigvals(np.array([[k * k, 1.0], [1.0, 2.0]]), np.diag([1.0, 0.0]))
        return found[np.isfinite(found)][0]

    assert close(derivative(wrap(finite), 1.0, 2), 2.0)


@pytest.mark.parametrize("scale", SCALES)
@pytest.mark.parametrize(
    ("f", "order"),
    [
        (lambda z: 1.001 if z == 0 else exprel(z), 1),
        (lambda z: 1.0 if z == 0 else np.expm1(abs(z)) / abs(z), 1),
        (lambda z: 0.0 if z == 0 else z**3 / abs(z), 2),
        (lambda z: 0.0 if z == 0 else 1 / z, 1),
        (lambda z: 0.0 if z == 0 else z * np.sin(1 / z), 1),
    ],
    ids=["jump", "corner", "corner of the slope", "pole", "oscillation"],
)
def test_a_guard_with_no_limit_is_refused(f, order, scale):
    with pytest.raises(NotDifferentiableError):
        derivative(lambda z: f(z / scale), 0.0, order)


@pytest.mark.parametrize("scale", [1e-9, 1.0, 1e15])
def test_a_limit_along_each_line_is_not_enough(scale):
    def saddle(p):
        x, y = p[0], scale * p[1]
        return 0.0 if x == 0 and y == 0 else x * x * y / (x * x + y * y) + x + y

    def warped_band(p):
        x, y = p[0], scale * p[1]
        return np.linalg.eigvalsh(np.array([[x * x, x * y], [x * y, -y * y]]))[1]

    with pytest.raises(NotDifferentiableError):
        jacobian(saddle, [0.0, 0.0])
    with pytest.raises(NotDifferentiableError):
        hessian(wrap(warped_band), [0.0, 0.0])


@pytest.mark.parametrize("x", [1e-9, 1.55e-6])
@pytest.mark.parametrize(
    "f", [lambda x: abs(np.exp(1e-6j / x)) ** 2, lambda x: np.sqrt(2 * x * x) / x]
)
def test_a_constant_in_small_units_has_no_digits_to_lose(f, x):
    assert abs(derivative(f, x)) < 1e-12 / x
    assert abs(derivative(f, x, 2)) < 1e-9 / x**2
