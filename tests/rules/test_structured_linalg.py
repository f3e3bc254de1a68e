"""SciPy's structured solves, matrix functions and equations, in the options that change them."""

import numpy as np
import pytest
from scipy import linalg

from bicomplex_step import (
    NotDifferentiableError,
    StepLostError,
    derivative,
    jacobian,
    value_and_derivative,
    wrap,
)

RNG = np.random.default_rng(5)
REAL, IMAGINARY, MOVE = RNG.normal(size=(3, 4, 4))
B = RNG.normal(size=(4, 2))
EYE = np.eye(4)


def positive(a):
    return a @ a.conj().T + EYE


def bands(a):
    return a[:3] / 4 + np.array([[3], [0], [0]])


def riccati(solver, a, **options):
    return solver(a, a[:, :2], positive(a), positive(a)[:2, :2], **options)


CASES = {
    **{
        f"triangular {options}": lambda a, o=options: linalg.solve_triangular(a, a[:, :2], *o)
        for options in [(0, True), (1, False, True), (2, True), ("T", True, True)]
    },
    **{
        f"lu_solve {k}": lambda a, k=k: linalg.lu_solve(linalg.lu_factor(a), a[0], k)
        for k in range(3)
    },
    "constant factors": lambda a: linalg.lu_solve(linalg.lu_factor(REAL), a),
    "tall lu_factor": lambda a: linalg.lu_factor(a[:, :2])[0],
    "wide lu": lambda a: linalg.lu(a[:2], permute_l=True)[1],
    "permuted lu": lambda a: linalg.lu(a, permute_l=True)[0],
    "stacked lu": lambda a: linalg.lu(np.stack([a, a.T]), p_indices=True)[2],
    "one row": lambda a: linalg.lu(a[:1])[2],
    "cho_solve": lambda a: linalg.cho_solve(linalg.cho_factor(positive(a), True), B),
    "banded": lambda a: linalg.solve_banded((1, 2), a, a[:, :3]),
    "hermitian bands": lambda a: linalg.solveh_banded(bands(a), B, lower=True),
    "factorised bands": lambda a: linalg.cho_solve_banded(
        (linalg.cholesky_banded(bands(a), lower=True), True), B
    ),
    "toeplitz": lambda a: linalg.solve_toeplitz((a[0], a[1]), a[:, :2]),
    "wide toeplitz": lambda a: linalg.matmul_toeplitz((a[0, :2], a[1]), a[2]),
    "circulant": lambda a: linalg.solve_circulant(a[:2, None], a[:, :3], outaxis=-1),
    "layouts": lambda a: (
        linalg.toeplitz(B[:, 0], a[0]) + linalg.hankel(a[1]) * linalg.fiedler(a[2])
    ),
    "qr_multiply": lambda a: linalg.qr_multiply(a[:, :2], a[:2], "left", conjugate=True)[0],
    "balanced": lambda a: linalg.matrix_balance(np.tril(a, 1) * [1, 90, 1, 0], separate=True)[0],
    "sqrtm": linalg.sqrtm,
    "logm": linalg.logm,
    "signm": linalg.signm,
    "power": lambda a: linalg.fractional_matrix_power(a, -1.3),
    "whole power": lambda a: linalg.fractional_matrix_power(a, 2),
    "exponent": lambda a: linalg.fractional_matrix_power(positive(REAL), a[0, 0].real),
    "sylvester": lambda a: linalg.solve_sylvester(a, a[:2, :2] * 3, B),
    "lyapunov": lambda a: linalg.solve_discrete_lyapunov(a / 4, a, "bilinear"),
    "continuous riccati": lambda a: riccati(linalg.solve_continuous_are, a),
    "discrete riccati": lambda a: riccati(linalg.solve_discrete_are, a, s=a[:, 2:] / 9),
    "scalar riccati": lambda a: linalg.solve_continuous_are(a[0, 0], 1, 2, abs(a[1, 1])),
}


@pytest.mark.parametrize("start", [REAL, REAL + 1j * IMAGINARY], ids=["real", "complex"])
@pytest.mark.parametrize("name", CASES)
def test_value_and_slope(name, start):
    def f(t):
        return CASES[name](start + t * (MOVE + start.T))

    value, slope = value_and_derivative(wrap(f), 0.0)
    np.testing.assert_allclose(value, f(0.0), rtol=1e-13, atol=1e-14)
    h = 2.0**-14
    expected = (8 * (f(h) - f(-h)) - (f(2 * h) - f(-2 * h))) / (12 * h)
    np.testing.assert_allclose(slope, expected, rtol=0, atol=1e-7 * (1 + abs(expected).max()))


def test_functions_of_a_defective_matrix():
    jordan = np.array([[0.0, 1.0], [0.0, 0.0]])
    logarithm = derivative(wrap(lambda t: linalg.logm(t * np.eye(2) + jordan)), 4.0)
    np.testing.assert_allclose(logarithm, [[1 / 4, -1 / 16], [0, 1 / 4]], atol=1e-15)
    root = derivative(wrap(lambda t: linalg.sqrtm(t * np.eye(2) + jordan)), 4.0)
    np.testing.assert_allclose(root, [[1 / 4, -1 / 32], [0, 1 / 4]], atol=1e-15)


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize(
    "f",
    [
        linalg.sqrtm,
        linalg.logm,
        lambda a: linalg.fractional_matrix_power(a, 0.5),
        lambda a: linalg.solve_sylvester(a, a, np.eye(2)),
        lambda a: linalg.lu_factor(a + np.array([[0, 0], [1, 0]]) * a[0, 0])[0],
    ],
)
def test_a_singular_matrix_is_loud(f):
    with pytest.raises((NotDifferentiableError, StepLostError)):
        derivative(wrap(lambda t: f(np.diag([t, 1.0]))), 0.0)


@pytest.mark.parametrize("twist", [0.0, 0.3j])
@pytest.mark.parametrize(
    "factorise",
    [
        np.linalg.cholesky,
        lambda a: np.linalg.cholesky(np.stack([a, 2 * a]), upper=True),
        lambda a: linalg.cho_solve(linalg.cho_factor(a), np.arange(70.0)),
        lambda a: linalg.cho_solve(linalg.cho_factor(a, lower=True), np.arange(70.0)),
        lambda a: linalg.lu_solve(linalg.lu_factor(a[::-1]), np.arange(70.0)),
    ],
)
def test_factors_of_a_matrix_of_several_blocks(factorise, twist):
    base, change, other = np.random.default_rng(0).normal(size=(3, 70, 70))

    def f(p):
        return factorise(40 * np.eye(70) + base + p * (change + twist * other))

    h = 1e-3
    slope = (8 * (f(0.5 + h) - f(0.5 - h)) - f(0.5 + 2 * h) + f(0.5 - 2 * h)) / (12 * h)
    np.testing.assert_allclose(derivative(wrap(f), 0.5), slope, atol=1e-10)
    near, far = (f(0.5 + step) - 2 * f(0.5) + f(0.5 - step) for step in (h, 2 * h))
    bend = (16 * near - far) / (12 * h**2)
    np.testing.assert_allclose(derivative(wrap(f), 0.5, 2), bend, atol=1e-7)
    both = jacobian(wrap(lambda p: f(p[0] * p[1])), [0.25, 2.0])
    np.testing.assert_allclose(both, np.multiply.outer(slope, [2.0, 0.25]), atol=1e-10)


LARGE, LARGE_MOVE = RNG.normal(size=(2, 131, 131)) / 40
OF_LARGE_MATRICES = {
    "lu_factor": lambda a: linalg.lu_factor((a + 2 * np.eye(len(a)))[::-1])[0],
    "upper cho_factor": lambda a: linalg.cho_factor(a + 3 * np.eye(len(a)))[0],
    "lower cho_factor": lambda a: linalg.cho_factor(a + 3 * np.eye(len(a)), lower=True)[0],
    "expm": lambda a: linalg.expm(a[:40, :40]),
    "expm of a large norm": lambda a: linalg.expm(30 * (a - a.conj().T)[:40, :40]) / 100,
}


@pytest.mark.parametrize("phase", [1, 0.6 + 0.8j])
@pytest.mark.parametrize("name", OF_LARGE_MATRICES)
def test_matrices_large_enough_for_other_methods(name, phase, assert_agrees_with_differences):
    assert_agrees_with_differences(
        lambda p: OF_LARGE_MATRICES[name](LARGE + p * phase * LARGE_MOVE)
    )


def test_the_slope_of_a_large_exponential_is_right_to_rounding():
    a = LARGE[:40, :40] * 30
    value, slope = value_and_derivative(wrap(lambda p: linalg.expm(p * a)), 0.8)
    np.testing.assert_allclose(slope, a @ value, rtol=0, atol=1e-14 * np.abs(slope).max())
