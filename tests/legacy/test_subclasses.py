"""Matrices, masked arrays, other subclasses and views, against differences of the plain code."""

import copy
from types import SimpleNamespace

import numpy as np
import pytest
from scipy import linalg

from bicomplex_step import StepLostError, derivative, jacobian, value_and_derivative, wrap

pytestmark = pytest.mark.filterwarnings("ignore::PendingDeprecationWarning")
A, B = np.array([[1.0, 0.2], [0.7, 3.0]]), np.array([[0.3, -1.0], [0.5, 0.9]])
FIXED = B.view(np.matrix)


class Signal(np.ndarray):
    def __new__(cls, samples, rate):
        signal = np.asarray(samples).view(cls)
        signal.rate = rate
        return signal

    def __init__(self, samples, rate):
        self.label = "made"

    def __array_finalize__(self, source):
        self.rate = getattr(source, "rate", None)

    def __getitem__(self, key):
        return super().__getitem__(key)

    def __rmul__(self, other):
        return np.ndarray.__mul__(self, other) + 1

    @property
    def energy(self):
        return float((self**2).sum()) / self.rate

    def doubled(self):
        return type(self)(self + self, self.rate)


class Rotor(np.matrix):
    def __new__(cls, angle):
        return super().__new__(cls, [[np.cos(angle), 2.0], [np.sin(angle), 1.0]])


class Scaled(np.ndarray):
    def __array_wrap__(self, array, context=None, return_scalar=False):
        return (2 * np.asarray(array)).view(Scaled)


def matrix(x):
    return np.matrix(A + x * x * B)


def filled(x):
    m = np.matrix(np.zeros((2, 2)))
    m[0, 0] = x
    m[:, 1] = matrix(x)[:, 0]
    m[1] += FIXED[0]
    np.add(m, FIXED, m)
    m *= m
    m **= 2
    return m


def written_through(x):
    a = A * x
    a.view(Signal)[0, 0] = x * x
    np.asmatrix(a).A[1, 1] = x**3
    return a


def masked(x):
    # At 0.4 the hidden elements are zero, so that no value shows whether they were left out.
    return np.ma.array(np.where(B > 0.8, 0, A) + (x - 0.4) * B, mask=B > 0.8)


def masked_in_place(x):
    a = masked(x)
    a[0, 0], a[0, 1] = x**3, np.ma.masked
    a *= a
    return a.sum()


class Length(np.ndarray):
    """A quantity in the manner of Astropy's. Results are in metres."""

    metres = 1.0

    def __new__(cls, size, metres=1.0):
        length = np.array(size, float).view(cls)
        length.metres = metres
        return length

    def __array_finalize__(self, source):
        self.metres = getattr(source, "metres", 1.0)

    def __array_ufunc__(self, ufunc, method, *inputs, out=(), **kwargs):
        result = super().__array_ufunc__(ufunc, method, *map(in_metres, inputs), **kwargs)
        if out:
            out[0].view(np.ndarray)[...] = result / out[0].metres
            return out[0]
        return Length(result) if result.dtype == float else result

    def __array_function__(self, function, types, args, kwargs):
        if function is np.concatenate:
            args = ([in_metres(x) for x in args[0]],)
            return Length(super().__array_function__(function, types, args, kwargs))
        return super().__array_function__(function, types, args, kwargs)

    def __getitem__(self, key):
        return Length(super().__getitem__(key), self.metres)

    def __setitem__(self, key, new):
        self.view(np.ndarray)[key] = in_metres(new) / self.metres


def in_metres(x):
    return x.view(np.ndarray) * x.metres if isinstance(x, Length) else x


def lengths_collected(x):
    total, each = Length(0.0), Length(np.zeros(2), 0.1)
    for place, length in enumerate(Length(A[0] * x, 10.0)):
        total += length
        each[place] = total * x
    return in_metres(each)


CASES = {
    # At 0.4 the second term is zero, so that no value shows whether it was converted.
    "units at zero": lambda x: in_metres(Length(1.0) + Length(x - 0.4, 1e3)),
    "units on a constant": lambda x: in_metres(x * Length(A, 2.0) / x**3 - (x * B) @ Length(A)),
    "units in ufuncs": lambda x: in_metres(
        np.hypot(Length(A, 2.0), x) * -(abs(Length(x, 3.0)) ** 3)
    ),
    "units reduced": lambda x: in_metres(np.max(Length(A * x, 2.0)) * Length(B * x, 3.0).sum(0)),
    "units clipped": lambda x: in_metres(np.clip(Length(A * x, 2.0), Length(0.5), Length(x, 2.5))),
    "units joined": lambda x: in_metres(np.concatenate([Length(A * (x - 0.4), 5.0), Length(B)])),
    "units spaced": lambda x: in_metres(np.linspace(Length(x - 0.4, 1e3), Length(x), 3)),
    "units collected": lengths_collected,
    "masked reductions": lambda x: np.sum(masked(x)) * masked(x).std() + np.ma.median(masked(x)),
    "masked arithmetic": lambda x: (A * masked(x) / x - x * masked(0.1)).filled(x),
    "masked by a domain": lambda x: np.ma.log(np.ma.masked_greater(x * B, 0.3)).mean(),
    "masked in place": masked_in_place,
    "product": lambda x: matrix(x) * FIXED * matrix(x).T,
    "arrays on either side": lambda x: A * matrix(x) * (x * B) + (x * A) * FIXED + FIXED * (x * A),
    "numbers on either side": lambda x: x * FIXED * FIXED * x + 2 * matrix(x) / x - matrix(x) * x,
    "power and inverse": lambda x: (np.matrix([[x, 1], [2, x]]) ** 2).I * matrix(x) ** -1,
    "adjoint": lambda x: (matrix(x) + 1j * x).H * matrix(x).real,
    "rows and columns": lambda x: matrix(x)[:, 0] * matrix(x)[1] + sum(r.T * r for r in matrix(x)),
    "reductions": lambda x: matrix(x).sum(1) * np.mean(matrix(x), 0) + matrix(x).max(),
    "functions": lambda x: np.exp(matrix(x)) * np.linalg.inv(matrix(x)) * np.kron(FIXED, [[x]]),
    "determinant": lambda x: np.linalg.det(matrix(x)) + matrix(x).trace()[0, 0],
    "stacked": lambda x: np.vstack([FIXED, [[x, 1]]]) * np.hstack([matrix(x), FIXED]),
    "blocks": lambda x: np.bmat([[matrix(x), FIXED], [FIXED, matrix(x)]]) ** 2,
    "back to arrays": lambda x: np.asarray(matrix(x)) * matrix(x).A * matrix(x).A1[:2],
    "lists": lambda x: np.array(matrix(x).tolist()) * np.array([matrix(x), FIXED]),
    "SciPy": lambda x: linalg.expm(matrix(x)) + linalg.expm(np.matrix(A)),
    "constants": lambda x: A.dot(np.matrix("1. 2; 3 4")) * np.matrix([[1], [2]]) * x,
    "copies": lambda x: copy.deepcopy(matrix(x)) * matrix(x).copy().astype(complex),
    "filled": filled,
    "subclass of matrix": lambda x: Rotor(x) * Rotor(2 * x),
    "own methods": lambda x: np.sin(Signal(A * x, x))[0].doubled().energy,
    "own operator": lambda x: (x * A) * Signal(B * x, 1.0) + (x * A) * Signal(B, 1.0),
    "initialised": lambda x: x * len(Signal(A * x, 1.0).label) * isinstance(matrix(x), np.matrix),
    "written through": written_through,
    "pairs as complex": lambda x: np.exp((A + x * B).view(complex)).view(float),
}


@pytest.mark.parametrize("name", CASES)
def test_a_subclass_agrees_with_differences(name):
    def difference(g, h=2.0**-13):
        return (8 * (g(0.4 + h) - g(0.4 - h)) - (g(0.4 + 2 * h) - g(0.4 - 2 * h))) / (12 * h)

    def assert_close(found, expected):
        assert np.shape(found) == np.shape(expected)
        np.testing.assert_allclose(found, expected, 0, 1e-8 * (1 + np.max(abs(expected))))

    f, stepped = CASES[name], wrap(CASES[name])
    value, slope = value_and_derivative(stepped, 0.4)
    np.testing.assert_allclose(value, f(0.4), rtol=1e-14)
    assert_close(slope, difference(lambda x: np.asarray(f(x))))
    assert_close(derivative(stepped, 0.4, 2), difference(lambda x: derivative(stepped, x)))
    both = jacobian(wrap(lambda p: f(p[0] - 2 * p[1])), [0.6, 0.1])
    assert_close(both, np.multiply.outer(slope, [1, -2]))


def test_a_matrix_multiplies_as_one_with_no_wrap():
    np.testing.assert_allclose(derivative(lambda x: (x * A) * FIXED * FIXED, 0.4), A @ B @ B)
    np.testing.assert_allclose(derivative(lambda x: FIXED * (x * A), 0.4), B @ A)
    with pytest.raises(StepLostError, match="numpy.multiply of an ndarray and a matrix"):
        derivative(lambda x: A * (x * FIXED), 0.4)


def test_a_stored_matrix_is_left_plain():
    model = SimpleNamespace()

    def f(x):
        model.m = matrix(x)
        return model.m

    np.testing.assert_allclose(derivative(wrap(f), 0.4), 0.8 * B)
    assert type(model.m) is np.matrix
    np.testing.assert_array_equal(model.m, matrix(0.4))


def test_a_subclass_that_changes_results_is_refused():
    with pytest.raises(StepLostError, match="subclass of ndarray"):
        derivative(wrap(lambda x: np.sin((A * x).view(Scaled))), 0.4)
