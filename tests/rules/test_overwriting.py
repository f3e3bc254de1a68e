"""With ``overwrite_*`` an array ends as in plain code, and its slope is right or an error."""

import numpy as np
import pytest
from scipy import fft, fftpack, linalg, signal, sparse

from bicomplex_step import (
    NotDifferentiableError,
    StepLostError,
    derivative,
    value_and_derivative,
    wrap,
)

X = np.array([1.5, 0.3, 2.4, 0.7, 1.2, 2.1])
A = np.array([[2.83, 0.24, 0.33], [0.13, 1.66, 0.29], [0.44, 0.58, 2.94]])


def vector(x):
    return np.sin(x * X)


def matrix(x):
    return np.asfortranarray(A + x * A * A / 9)


def triangle(x):
    return sparse.csr_array(np.tril(matrix(x)))


CALLS = {
    "detrend": (vector, lambda a: signal.detrend(a, overwrite_data=True)),
    "by position": (vector, lambda a: signal.detrend(a, -1, "linear", 0, True)),
    "a strided view": (vector, lambda a: signal.detrend(a[::-2], overwrite_data=True)),
    "dct": (vector, lambda a: fft.dct(a, overwrite_x=True)),
    "fftpack": (vector, lambda a: fftpack.rfft(a, overwrite_x=True)),
    "fft, which must copy": (vector, lambda a: fft.fft(a, overwrite_x=True).imag),
    "median": (vector, lambda a: np.median(a, overwrite_input=True)),
    "quantile": (matrix, lambda a: np.quantile(a, 0.3, axis=1, overwrite_input=True)),
    "lu_factor": (matrix, lambda a: linalg.lu_factor(a, overwrite_a=True)[0]),
    "cholesky": (matrix, lambda a: linalg.cholesky(a, overwrite_a=True)),
    "a right-hand side": (vector, lambda b: linalg.solve_triangular(A, b[:3], overwrite_b=True)),
    "a constant right-hand side": (
        lambda x: [matrix(x), np.ones(3)],
        lambda given: linalg.solve_triangular(*given, overwrite_b=True),
    ),
    "by rows, which must copy": (lambda x: x * np.tril(A), lambda a: linalg.det(a.T[::-1], True)),
}


@pytest.mark.parametrize("name", CALLS)
def test_an_overwritten_array_has_its_slope(name, assert_agrees_with_differences):
    make, call = CALLS[name]

    def f(x):
        given = make(x)
        result = call(given)
        return np.concatenate([np.ravel(result), *map(np.ravel, given)])

    assert_agrees_with_differences(f)


def test_a_result_shares_the_memory_that_it_overwrote(assert_agrees_with_differences):
    def f(x):
        data = vector(x)
        result = fft.dct(data, overwrite_x=True)
        data *= x
        return result

    assert_agrees_with_differences(f)


@pytest.mark.parametrize("make", [matrix, lambda x: np.asfortranarray(np.eye(3) + (x - 0.8) * A)])
def test_work_left_in_an_array_is_an_error_only_if_used(make, assert_agrees_with_differences):
    def f(x, is_used):
        a = make(x)
        r = linalg.qr(a, overwrite_a=True, mode="r")[0]
        return a[0, 0] * a[0, 1] if is_used else r[0, 0] ** 2  # the sign of a row may jump

    assert_agrees_with_differences(lambda x: f(x, False))
    a = make(0.8)
    if np.shares_memory(a, linalg.qr(a, overwrite_a=True, mode="r")[0]):
        # From SciPy 1.18 the array holds the result, which has a slope.
        assert_agrees_with_differences(lambda x: f(x, True))
    else:
        with pytest.raises(NotDifferentiableError, match="qr was allowed to overwrite"):
            derivative(wrap(f), 0.8, args=(True,))


def test_an_older_array_is_refused_only_if_read_again():
    b = np.empty(3)

    def f(x, is_read):
        b[:] = 1.0
        result = linalg.solve_triangular(x * np.eye(3), b, overwrite_b=True)
        return b[0] if is_read else result[0]

    assert value_and_derivative(wrap(f), 2.0, args=(False,)) == (0.5, -0.25)
    with pytest.raises(StepLostError, match="made before the wrapped call"):
        derivative(wrap(f), 2.0, args=(True,))


def test_a_sparse_matrix_is_overwritten(assert_agrees_with_differences):
    def f(x):
        a = triangle(x)
        found = sparse.linalg.spsolve_triangular(a, X[:3], overwrite_A=True, unit_diagonal=True)
        return a @ found

    assert_agrees_with_differences(f)
