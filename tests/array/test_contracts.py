"""NumPy's contracts: keywords, operands that are objects, and other libraries' array types."""

import warnings
from fractions import Fraction

import numpy as np
import pytest
import scipy.linalg
import scipy.ndimage

from bicomplex_step import QArray, QStep, StepLostError, derivative, value_and_derivative, wrap

V = np.array([1.0, 2.0, 4.0])
M = np.arange(1.0, 10.0).reshape(3, 3) ** 1.5
HUGE = np.array([10**30, 2, 3])


class Doubler:
    def __rmul__(self, other):
        return 2 * other


PROGRAMS = {
    "dtype names the result": lambda x: np.abs(V * x * (3 + 4j), dtype=float),
    "dtype picks the loop": lambda x: np.sqrt(-V * x, dtype=complex),
    "signature": lambda x: np.sqrt(-V * x, signature="D->D"),
    "integer loop": lambda x: np.add(V * x, 1, dtype=int, casting="unsafe") * x,
    "integer out": lambda x: np.add(V * x, 1, out=np.zeros(3, int), casting="unsafe") * x,
    "where of integers": lambda x: np.multiply(V, x * x, out=V * x, where=[1, 0, 1]),
    "where keeps the steps of out": lambda x: np.add(V, 1, out=V * x, where=V > 1),
    "where avoids a warning": lambda x: np.divide(x, V - 1, out=V * x, where=V != 1),
    "order": lambda x: np.add(M * x, 1, order="F").ravel("K"),
    "order in lower case": lambda x: np.ravel(M * x, "f"),
    "out is broadcast to": lambda x: np.add(V * x, 1, out=M * x),
    "one of two outs": lambda x: np.divmod(V * x, 0.7, out=(V * x, None))[1],
    "outer with a dtype": lambda x: np.multiply.outer(V * x, V, dtype=complex),
    "core axes": lambda x: np.matmul(M * x, M, axes=[(1, 0), (0, 1), (0, 1)]),
    "no value": lambda x: np.sum(V * x, keepdims=np._NoValue, initial=np._NoValue),
    "no value by position": lambda x: np.max(V * x, None, None, np._NoValue),
    "no value to prepend": lambda x: np.diff(V * x, 1, -1, np._NoValue),
    "var in a complex type": lambda x: np.var(V * x, dtype=complex),
    "std with where": lambda x: np.std(M * x, 1, ddof=1, where=M > 2),
    "var about a mean": lambda x: np.var(V * x, mean=np.reshape(x * x, 1), correction=1),
    "nanmean with where": lambda x: np.nanmean(V * x, where=V > 1),
    "Frobenius by one letter": lambda x: np.linalg.norm(M * x, "f"),
    "float_power widens": lambda x: np.float_power((V / 3).astype(np.float32), x),
    "long doubles": lambda x: np.exp(V.astype(np.longdouble) * x).sum(),
    "logspace with many bases": lambda x: np.logspace(0, x, 2, base=[2, 3]),
    "astype of a scalar": lambda x: np.sum(V * x).astype(complex, copy=False),
    "huge integers": lambda x: np.cumsum(x**V / HUGE)[-1],
    "huge integers in a product": lambda x: np.dot(V * x, HUGE),
    "huge integers in a join": lambda x: np.concatenate([V * x, HUGE])[1],
    "a fraction": lambda x: (V * x * Fraction(1, 3))[1],
    "fractions as coefficients": lambda x: np.polyval([Fraction(1, 2), 3], V * x)[1],
    "a sum of objects": lambda x: np.cumsum(V * x, dtype=object)[2],
    "an object with operators": lambda x: (V * x * Doubler())[2],
}


def assert_matches_plain(f, stepped, x=1.3):
    value, slope = value_and_derivative(stepped, x)
    assert np.shape(value) == np.shape(f(x))
    assert np.allclose(value, f(x), rtol=1e-15, atol=0)
    assert np.allclose(slope, (f(x + 1e-6) - f(x - 1e-6)) / 2e-6, rtol=1e-8, atol=0)


@pytest.mark.parametrize("prepare", [lambda f: f, wrap], ids=["bare", "wrapped"])
@pytest.mark.parametrize("name", PROGRAMS)
def test_value_and_slope(name, prepare):
    assert_matches_plain(PROGRAMS[name], prepare(PROGRAMS[name]))


@pytest.mark.parametrize(
    "f",
    [
        lambda x: np.cumsum(V * x * (x + 1j), out=V * x),
        lambda x: np.multiply.reduce(M * (x + 1j), out=V * x),
        lambda x: np.add(V * x, x * (x + 1j), out=V * x, casting="unsafe"),
        lambda x: np.full_like(V * x, x * (x + 1j)),
    ],
)
def test_a_cast_to_real_warns_and_keeps_the_real_slope(f):
    with pytest.warns(np.exceptions.ComplexWarning):
        assert_matches_plain(f, f)


def test_real_if_close_sees_through_a_slope_that_is_all_rounding():
    result = np.real_if_close(QArray([1 + 0j, 2], [3, 1e-17j]))
    assert result.dtype == float
    assert list(result.z2) == [3, 0]


def test_numpy_functions_that_pass_keywords_to_ufuncs():
    def f(x):
        return np.nanvar(np.array([x, np.nan, 2.0, x * x]))

    assert_matches_plain(f, wrap(f))


@pytest.mark.parametrize(
    ("error", "f"),
    [
        (TypeError, lambda z: np.add(z, 1j, out=z)),
        (TypeError, lambda z: np.add(z, 1, dtype=np.float32, casting="safe")),
        (TypeError, lambda z: np.sin(z * 1j, dtype=float)),
        (TypeError, lambda z: np.add(z, 1, out=z, where=V)),
        (ValueError, lambda z: np.add(z[None], 1, out=z)),
        (ValueError, lambda z: np.sum(z, out=z)),
        (ValueError, lambda z: np.add(z, 1, order="X")),
        (ValueError, lambda z: np.ravel(z, "X")),
    ],
)
def test_what_numpy_rejects_is_rejected(error, f):
    for z in (V.copy(), QArray(V, 1)):
        with pytest.raises(error) as caught:
            f(z)
        assert not isinstance(caught.value, StepLostError)


class Other:
    def __array_ufunc__(self, ufunc, method, *inputs, **kwargs):
        return ufunc.__name__

    def __array_function__(self, function, types, args, kwargs):
        return function.__name__


@pytest.mark.parametrize("z", [QStep(1.0, 1.0), QArray(V, 1)])
def test_an_unknown_array_type_gets_its_turn(z):
    assert np.add(z, Other()) == "add"
    assert np.sin(z, out=Other()) == "sin"
    assert np.dot(z, Other()) == "dot"
    assert np.stack([z, Other()]) == "stack"


class Degrees:
    def __init__(self, size):
        self.size = size

    def __array__(self, dtype=None, copy=None):
        return np.asarray(self.size)

    def __array_ufunc__(self, ufunc, method, angle):
        return ufunc(np.radians(angle.size))


def test_wrap_does_not_strip_another_array_type():
    slope = derivative(wrap(lambda x: np.sin(Degrees(x))), 60.0)
    assert slope == pytest.approx(np.pi / 360, rel=1e-14)


def test_compiled_code_that_rejects_a_stepped_array_in_its_own_words():
    def f(x):
        return scipy.ndimage.median_filter(V * x, 3)

    with pytest.raises(StepLostError):
        derivative(wrap(f), 1.3)


def test_block_diag_is_seen_to_mix_points():
    with pytest.raises(ValueError, match="not elementwise"):
        derivative(wrap(lambda z: scipy.linalg.block_diag(z, z).sum(0)[1:4]), V)


def test_a_masked_write_through_a_real_buffer_is_refused():
    def f(x):
        a = np.array([1 + 2j, 3 + 4j]) * x
        return np.add(a.real, 1.0, out=a, where=[True, False])

    with warnings.catch_warnings(action="ignore"), pytest.raises(StepLostError, match="where="):
        derivative(f, 2.0)


def test_a_read_only_part_may_be_set_to_itself():
    def f(x):
        a = np.eye(2) * x
        a[0, 1] = 1
        a.diagonal().real = np.diag(a)
        return a.sum()

    assert f(3.0) == 7
    assert derivative(f, 3.0) == 2
