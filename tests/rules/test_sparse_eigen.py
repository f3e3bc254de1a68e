"""A few eigenpairs of large matrices, against closed forms and differences of the plain code."""

import tracemalloc

import numpy as np
import pytest
from scipy import linalg, sparse
from scipy.sparse.linalg import eigs, eigsh

from bicomplex_step import (
    NotDifferentiableError,
    derivative,
    derivatives,
    jacobian,
    value_and_derivative,
    wrap,
)

N, AT = 120, 0.7
X = np.linspace(-1, 1, N)
START = np.cos(np.arange(N)) + 2
LOWEST = {"select": "i", "select_range": (0, 2)}


def well(t):
    return 2 + t * (X - 0.2) ** 2 + 0.1 * np.sin(t * X)


def hopping(t):
    return -1 + 0.05 * t * X[1:]


def bands(t, twist=0.0):
    return np.array([0.03 * t * X + twist * t, np.append(0.0, hopping(t)), well(t)])


def chain(t, above=1.0, below=1.0):
    return sparse.diags([below * hopping(t), well(t), above * hopping(t)], [-1, 0, 1], format="csc")


def masses(t):
    return sparse.diags([0.1 * t, 1 + t * X**2, 0.1 * t], [-1, 0, 1], (N, N), format="csc")


def in_order(found):
    """The values, and the squared moduli of the vectors."""
    order = np.argsort(np.real(found[0]))
    return np.append(found[0][order], np.abs(found[1][:, order]) ** 2)


def arpack(solver, *args, **options):
    return in_order(solver(*args, k=3, sigma=0, v0=START, **options))


CASES = {
    "tridiagonal": lambda t: in_order(linalg.eigh_tridiagonal(well(t), hopping(t), **LOWEST)),
    "its values": lambda t: linalg.eigvalsh_tridiagonal(well(t), hopping(t), **LOWEST),
    "by range": lambda t: linalg.eigvalsh_tridiagonal(well(t), hopping(t), "v", (-1, 0.05)),
    "all values": lambda t: linalg.eigvalsh_tridiagonal(well(t), hopping(t)),
    "banded": lambda t: in_order(linalg.eig_banded(bands(t), **LOWEST)),
    "complex bands": lambda t: in_order(linalg.eig_banded(bands(t, 0.02j), **LOWEST)),
    "lower bands": lambda t: linalg.eigvals_banded(bands(t, 0.02j)[::-1], True, **LOWEST),
    "eigsh": lambda t: arpack(eigsh, chain(t)),
    "its metric": lambda t: arpack(eigsh, chain(t), M=masses(t)),
    "complex eigsh": lambda t: arpack(eigsh, chain(t, np.exp(1j * t), np.exp(-1j * t))),
    "eigs": lambda t: arpack(eigs, chain(t, 1.01, 0.99)),
    "with losses": lambda t: arpack(eigs, chain(t) + sparse.diags(0.01j * t * X)),
    "eigs with a metric": lambda t: arpack(eigs, chain(t, 1.01, 0.99), M=masses(t)),
    "no vectors": lambda t: np.sort(eigsh(chain(t), 3, sigma=0, return_eigenvectors=False)),
    "banded factor": lambda t: linalg.cholesky_banded(bands(t, 0.02j) + [[0], [0], [1]]),
    "lower factor": lambda t: linalg.cholesky_banded(
        bands(t, 0.02j)[::-1] + [[1], [0], [0]], lower=True
    ),
}


def difference(f, x, h=1e-3):
    return (8 * (f(x + h) - f(x - h)) - (f(x + 2 * h) - f(x - 2 * h))) / (12 * h)


def assert_close(found, expected, rtol):
    assert np.abs(found - expected).max() <= rtol * np.abs(expected).max()


@pytest.mark.parametrize("name", CASES)
def test_slopes_agree_with_differences(name):
    f = CASES[name]
    value, slope = value_and_derivative(wrap(f), AT)
    assert_close(value, f(AT), 1e-12)
    assert_close(slope, difference(f, AT), 1e-8)


@pytest.mark.parametrize(
    "name", ["tridiagonal", "all values", "its metric", "eigs", "banded factor"]
)
def test_second_derivatives_and_jacobians(name):
    f = wrap(CASES[name])
    assert_close(derivative(f, AT, 2), difference(lambda t: derivative(f, t), AT, 2e-4), 1e-8)
    both = jacobian(lambda p: f(p[0] + 2 * p[1]), [AT, 0.0])
    assert_close(both[..., 1], 2 * derivative(f, AT), 1e-10)


def test_a_vector_keeps_the_sign_that_the_solver_gave_it():
    def f(t):
        return linalg.eigh_tridiagonal(well(t), hopping(t), **LOWEST)[1]

    value, slope = value_and_derivative(wrap(f), AT)
    assert np.array_equal(value, f(AT))
    assert_close(slope, difference(lambda t: f(t) * np.sign(np.sum(f(t) * value, 0)), AT), 1e-8)


@pytest.mark.parametrize("by_arpack", [False, True])
def test_many_rows_need_no_dense_matrix(by_arpack):
    n = 5000

    def lowest(t):
        diagonal, beside = np.full(n, 2 * t**3), np.full(n - 1, -(t**3))
        if by_arpack:
            matrix = sparse.diags([beside, diagonal, beside], [-1, 0, 1], format="csc")
            return np.sort(eigsh(matrix, 3, sigma=0)[0])
        return linalg.eigh_tridiagonal(diagonal, beside, **LOWEST)[0]

    levels = 4 * np.sin(np.arange(1, 4) * np.pi / (2 * n + 2)) ** 2
    found = derivatives(wrap(lowest), 2.0, 2)
    assert_close(np.array(found), np.outer([8, 12, 12], levels), 1e-9)
    tracemalloc.start()
    try:
        derivative(wrap(lowest), 2.0)
        assert tracemalloc.get_traced_memory()[1] < n * n  # an eighth of the dense matrix
    finally:
        tracemalloc.stop()


def test_a_loose_tolerance_does_not_loosen_the_slope():
    def highest(t, tol):
        return eigsh(chain(t), 1, which="LA", v0=START, tol=tol)[0]

    slope = derivative(wrap(highest), AT, args=(1e-4,))
    assert_close(slope, difference(lambda t: highest(t, 0), AT), 1e-9)


def twins(t):
    """Two equal chains, which the step moves apart."""
    diagonal = np.append(well(AT), well(t))
    return diagonal, np.concatenate([hopping(AT), [0.0], hopping(AT)])


def test_a_value_that_is_repeated_outside_the_selection_is_loud():
    def lowest(t):
        return linalg.eigvalsh_tridiagonal(*twins(t), select="i", select_range=(0, 0))

    with pytest.raises(NotDifferentiableError):
        derivative(wrap(lowest), AT)


def test_the_sum_of_a_repeated_value_has_a_slope():
    def total(t):
        return linalg.eigvalsh_tridiagonal(*twins(t), select="i", select_range=(0, 1)).sum()

    assert derivative(wrap(total), AT) == pytest.approx(difference(total, AT), rel=1e-8)


def test_the_phase_of_a_complex_vector_has_no_slope():
    def mode(t):
        return eigs(chain(t) + sparse.diags(0.01j * t * X), 1, sigma=0, v0=START)[1]

    with pytest.raises(NotDifferentiableError):
        derivative(wrap(mode), AT)
