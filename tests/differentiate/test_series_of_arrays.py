"""The series of arrays, in every layout, against mpmath and closed forms."""

import math
import warnings

import mpmath
import numpy as np
import pytest

from bicomplex_step import NotDifferentiableError, derivative, taylor, wrap

NAMES = "exp expm1 log log1p sqrt sin cos tan sinh cosh tanh asin atan asinh atanh".split()
POINTS = np.linspace(0.2, 0.6, 30)  # too many to be taken as scalars at order 2


def expected(f, points, n):
    with mpmath.workdps(40):
        return np.array([mpmath.taylor(f, mpmath.mpmathify(z), n) for z in points], complex).T


@pytest.mark.parametrize("n", [2, 5])
@pytest.mark.parametrize("shift", [0.0, 0.3j])
@pytest.mark.parametrize("name", NAMES)
def test_a_function_on_a_grid(name, shift, n):
    z = POINTS + shift
    found = np.array(taylor(lambda z: getattr(np, name)(z * z + z / 2), z, n))
    exact = expected(lambda z: getattr(mpmath, name)(z * z + z / 2), z[::14], n)
    np.testing.assert_allclose(found[:, ::14], exact, rtol=1e-12)
    assert found.dtype == z.dtype


@pytest.mark.parametrize("p", [1, 2, 3, 7.0, 2.5, -2])
@pytest.mark.parametrize("layout", [np.asarray, np.asfortranarray, lambda z: z[::-1, ::2]])
def test_powers_and_quotients_in_any_layout(p, layout):
    def f(z):
        return (z * z + 1) ** p / (2 - z) + 3 / z

    z = layout(POINTS[:12].reshape(3, 4) + 0.2j)
    np.testing.assert_allclose(
        np.reshape(taylor(f, z, 4), (5, -1)), expected(f, z.ravel(), 4), rtol=1e-12
    )


def test_a_scalar_and_arrays_broadcast():
    column, row = np.array([[1], [2]]), np.array([0.5, 1.5, 2.5])

    def f(x, column=column, row=row):
        return x * (column + x) / (row * x + 1) - x * x

    found = np.array(taylor(f, 0.3, 4))
    for i, j in np.ndindex(2, 3):
        exact = expected(lambda x, i=i, j=j: f(x, int(column[i, 0]), float(row[j])), [0.3], 4)
        np.testing.assert_allclose(found[:, i, j], exact[:, 0], rtol=1e-12)


@pytest.mark.parametrize("n", [2, 6])
def test_small_matrices_filled_packed_and_multiplied(n):
    def f(x):
        a = np.zeros((2, 3), complex)
        a[0, 0] = a[0, 1] = 1 / (1 - x)
        row = a[0]
        a[0, 1], a[1, 2], a[1, 0] = x, 2.0, 1j * x  # a shorter series over a longer one
        b = np.array([[x, 1], [x * x, 0.0], [3, x]])
        return (a @ b)[1, 0], (b.T @ row)[0], (row @ b)[1], np.dot(b.T, a.T)[1, 1]

    def by_hand(x):
        return 1j * x * x + 6, x / (1 - x) + x**3, 1 / (1 - x), 1j * x + 2 * x

    found = np.array(taylor(wrap(f), 0.25, n))
    for k in range(4):
        exact = expected(lambda x, k=k: by_hand(x)[k], [0.25], n)[:, 0]
        np.testing.assert_allclose(found[:, k], exact, rtol=1e-13, atol=1e-20)


def test_one_singular_point_in_a_grid_is_loud():
    with pytest.raises(NotDifferentiableError):
        derivative(np.sqrt, np.append(POINTS, 0.0), 2)


def test_a_pole_in_a_grid_warns_once_and_spares_the_other_points():
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        found = derivative(lambda z: 1 / z, np.append(POINTS, 0.0), 3)
    assert len(caught) == 1
    np.testing.assert_allclose(found[:-1], -math.factorial(3) / POINTS**4, rtol=1e-14)
    assert not np.isfinite(found[-1])


def test_cancellation_on_a_grid_warns():
    with pytest.warns(RuntimeWarning, match="digit"):
        derivative(lambda z: np.sin(z) / z, np.append(POINTS, 1e-4), 14)
