"""NumPy's views and SciPy's own Python code, under wrap and without it."""

import numpy as np
import pytest
from scipy import integrate, linalg, optimize, special
from scipy.linalg import blas

from bicomplex_step import StepLostError, derivative, value_and_derivative, wrap
from bicomplex_step.errors.call_names import name_of

NODES = np.array([0.3, 1.1, 2.3])
VIEWS = {
    "diagonal by einsum": lambda a: np.einsum("ii->i", a),
    "transpose by einsum": lambda a: np.einsum("ij->ji", a),
    "difference of order 0": lambda a: np.diff(a, 0),
    "conjugate of a real array": lambda a: a.conj(),
    "sparse grid": lambda a: np.meshgrid(a[0], a[1], copy=False, sparse=True)[0],
}


@pytest.mark.parametrize("stepped_first", [False, True])
@pytest.mark.parametrize("name", VIEWS)
def test_a_write_through_any_view_reaches_the_array(name, stepped_first):
    def f(x):
        a = np.array([[1.0, 2.0], [3.0, 4.0]])
        a = a * x if stepped_first else a
        VIEWS[name](a)[...] -= 2 * x
        return a

    value, slope = value_and_derivative(wrap(f), 1.0)
    np.testing.assert_array_equal(value, f(1.0))
    np.testing.assert_array_equal(slope, f(2.0) - f(1.0))  # f is linear


@pytest.mark.parametrize(
    "linear",
    [
        lambda x: integrate.cumulative_trapezoid(NODES * x, NODES),
        lambda x: linalg.block_diag([[x]], [[2 * x, 1]]),
    ],
)
def test_scipy_code_that_converts_its_arguments(linear):
    np.testing.assert_allclose(derivative(wrap(linear), 0.7), linear(1.0) - linear(0.0), rtol=1e-15)


@pytest.mark.parametrize(
    ("name", "search"),
    [
        ("brute", lambda f: optimize.brute(f, [(0, 3)])[0]),
        ("basinhopping", lambda f: optimize.basinhopping(lambda t: f(t[0]), [0.0], 0).x[0]),
    ],
)
def test_an_optimiser_refuses_a_step_and_runs_without_one(name, search, capfd):
    with pytest.raises(StepLostError, match=f"scipy.optimize.{name} cannot.*primitive"):
        derivative(wrap(lambda x: search(lambda t: (t - x) ** 2)), 0.7)
    assert not capfd.readouterr().err

    def scaled(x):
        return x * search(lambda t: (t - 2) ** 2)

    assert derivative(wrap(scaled), 0.7) == scaled(1.0)


def test_without_wrap_the_library_call_is_named():
    with pytest.raises(StepLostError, match="scipy.special.* cannot.*wrap"):
        derivative(lambda x: special.spherical_jn(1, x), 0.7)
    with pytest.raises(StepLostError, match="numpy.linalg.det.*wrap"):
        derivative(lambda x: np.linalg.det(np.array([[x, 1], [2, x]])), 0.7)


SQUARE = np.outer(NODES, NODES**2) + np.eye(3)


def into_work_array(x, order):
    work = np.ones((3, 3), order=order)
    return blas.dgemm(x, SQUARE, SQUARE, 2.0, work, overwrite_c=True) * work


BLAS_CALLS = {
    "gemm": lambda x: blas.dgemm(x, SQUARE**x, SQUARE, x * x, SQUARE * x, trans_b=True),
    "adjoint": lambda x: blas.zgemm(1, np.exp(1j * x * SQUARE), SQUARE, trans_a=2),
    "overwritten": lambda x: into_work_array(x, "F"),
    "copied": lambda x: into_work_array(x, "C"),
    "gemv": lambda x: blas.zgemv(2.0, SQUARE * x, NODES**x, 1.0, NODES, trans=1),
    "by type": lambda x: linalg.get_blas_funcs("dot", [NODES * x])(NODES * x, [x, 1.0, 2.0]),
    "dotc": lambda x: blas.zdotc(np.exp(1j * x * NODES), NODES * x),
    "nrm2": lambda x: blas.dznrm2(NODES + 1j * x),
}


@pytest.mark.parametrize("name", BLAS_CALLS)
def test_direct_calls_of_blas(name):
    f = BLAS_CALLS[name]
    value, slope = value_and_derivative(wrap(f), 1.3)
    np.testing.assert_array_equal(value, f(1.3))
    np.testing.assert_allclose(slope, (f(1.3 + 1e-6) - f(1.3 - 1e-6)) / 2e-6, rtol=1e-7)


def test_a_ufunc_of_another_package_is_not_called_numpys():
    assert name_of(np.frompyfunc(abs, 1, 1)) == "abs (vectorized)"
    assert name_of(np.hypot) == "numpy.hypot"


def test_a_stride_in_blas_is_refused_by_name():
    with pytest.raises(StepLostError, match=r"^ddot cannot"):
        derivative(wrap(lambda x: blas.ddot(NODES * x, NODES, n=2, incx=2)), 1.3)
