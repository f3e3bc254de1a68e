"""Under ``wrap``, a call that no step reaches does just what the plain call does."""

import ctypes
import math
import warnings
from collections import deque  # noqa: F401

import numpy as np
import pytest
from scipy import LowLevelCallable, fft, integrate, linalg, ndimage, signal, special  # noqa: F401

from bicomplex_step import (
    StepLostError,
    derivative,
    derivatives,
    jacobian,
    value_and_derivative,
    wrap,
)

DOUBLE = ctypes.c_double
BELL = ctypes.CFUNCTYPE(DOUBLE, DOUBLE)(lambda t: math.exp(-t * t))
_WITH_ARGS = ctypes.CFUNCTYPE(DOUBLE, ctypes.c_int, ctypes.POINTER(DOUBLE))(
    lambda n, a: math.exp(-a[1] * a[0] ** 2)
)
GAUSSIAN = ctypes.cast(_WITH_ARGS, ctypes.CFUNCTYPE(DOUBLE, ctypes.c_int, DOUBLE))
LOW_LEVEL = LowLevelCallable(_WITH_ARGS)


class Holder:
    """It hands out its own array, and has a method that NumPy prefers to that."""

    def __init__(self, a):
        self.a = a

    def __array__(self, dtype=None, copy=None):
        return self.a

    def sum(self, **options):
        return 42.0


class Duck:
    def __init__(self, a):
        self.a = np.asarray(a)

    def __array__(self, dtype=None, copy=None):
        return np.asarray(self.a, dtype=dtype)

    def __array_function__(self, function, types, args, kwargs):
        return Duck(function(*map(bare, args), **kwargs))

    def __array_ufunc__(self, ufunc, method, *inputs, **kwargs):
        return Duck(getattr(ufunc, method)(*map(bare, inputs), **kwargs))


class Shy(Duck):
    def __array_function__(self, function, types, args, kwargs):
        return NotImplemented


def bare(x):
    return [bare(item) for item in x] if isinstance(x, list) else np.asanyarray(x)


def cells(*items):
    found = np.empty(len(items), object)
    for place, item in enumerate(items):
        found[place] = item
    return found


def described(x, inputs):
    """Give the types, values and layout of a result, and the inputs that it is or overlaps."""
    if isinstance(x, (list, tuple)):
        return type(x), [described(item, inputs) for item in x]
    if isinstance(x, Duck):
        return Duck, described(x.a, inputs)
    if not isinstance(x, np.ndarray):
        return type(x), repr(x)
    shared = [(x is y, np.shares_memory(x, y)) for y in inputs]
    return type(x), x.dtype, x.strides, x.flags.writeable, repr(x.tolist()), shared


def outcome(call):
    v, m, z = np.array([0.3, -1.2, 2.0]), np.arange(9.0).reshape(3, 3) ** 2, np.array([1j, 2, 3])
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            found = described(call(v, m, z), (v, m, z))
        except Exception as error:
            found = type(error), str(error)
    return repr([found, described([v, m, z], ()), [(w.category, str(w.message)) for w in caught]])


def outcome_under_wrap(call):
    seen = []
    assert derivative(wrap(lambda x: (seen.append(outcome(call)), 2 * x)[1]), 1.0) == 2
    return seen[0]


CALLS = """
np.meshgrid(v, v, sparse=True, copy=False)
np.meshgrid(v, [1, 2], copy=False)
np.meshgrid([1.0], Holder(v))
np.broadcast_arrays(v, m)
np.split(v, 3)
np.atleast_1d(v, 2.0)
np.atleast_2d()
np.ravel(m[::2, ::-1], "K")
np.reshape(v, 3, order="X")
np.real(z), np.imag(z), np.imag(v), np.real(v)
np.einsum("ii->i", m)
np.diagonal(m)
np.trim_zeros(m[0])
np.astype(z, float)
np.astype(v, object)
np.astype([1.0], float)
np.copyto(v, z)
np.copyto(v, 2, where=[True, False, True])
np.put(v, [5], 1.0)
np.fill_diagonal(m, v)
np.nan_to_num(v, copy=False)
np.median(m, overwrite_input=True)
np.sum(m, 0, out=v)
np.modf(v, out=(v, None))
np.log(v)
np.sin(m.T, m)
np.int64(Holder(v))
np.require(Holder(v))
np.asmatrix(Holder(v))
np.add.at(v, [0, 0], 1.0)
np.linalg.slogdet(m)
np.linalg.inv(0 * m)
np.concatenate(deque([v, v]))
np.concatenate([cells([1.0], [2.0]), v])
np.array(v, ndmin=2, copy=None)
np.asarray(m, order="F")
np.array([v, m])
np.asarray(a=v, object=v)
np.zeros(2, like=v)
np.full(2, z[0], float)
np.float64(v)
np.sum(Holder(v))
np.sin(Holder(v))
np.asarray(Holder(v))
np.sin(Duck(v))
np.add.reduce(Duck(v))
v * Duck(v)
np.linalg.solve(m, Duck(v))
np.dot(v, Shy(v))
linalg.solve(m, Holder(v))
linalg.toeplitz(Holder(v))
linalg.lu_factor(m.T, overwrite_a=True)
signal.detrend(v, overwrite_data=True)
special.softmax(Holder(v))
ndimage.uniform_filter1d(v, 2, output=m[0])
fft.fft(z, overwrite_x=True)
integrate.quad(GAUSSIAN, 0, np.inf, args=(2.0,))
integrate.quad(LOW_LEVEL, 0, 1, args=(2.0,))
integrate.quad(BELL, 0, 1, args=(2.0,))
integrate.nquad(LOW_LEVEL, [(0, 1), (1, 2)])
integrate.dblquad(GAUSSIAN, 1, 2, 0, 1)
""".strip().splitlines()


@pytest.mark.parametrize("source", CALLS)
def test_a_call_without_steps_is_the_plain_call(source, with_source):
    call = eval(with_source(f"lambda v, m, z: ({source})", "eval"))
    assert outcome_under_wrap(call) == outcome(call)


VIEWS = {
    "meshgrid": lambda a: np.meshgrid(a, a, sparse=True, copy=False)[0][0],
    "split": lambda a: np.split(a, 2)[0],
    "trim_zeros": np.trim_zeros,
    "broadcast_arrays": lambda a: np.broadcast_arrays(a, a)[0],
    "ndmin": lambda a: np.array(a, ndmin=2, copy=None)[0],
    "holder": lambda a: np.asarray(Holder(a)),
    "a view of a holder": lambda a: np.ravel(Holder(a)),
}


@pytest.mark.parametrize("name", VIEWS)
def test_a_step_written_into_a_view_reaches_its_base(name):
    def f(x):
        a = np.ones(4)
        VIEWS[name](a)[1] = x * x
        return a.sum()

    assert list(derivatives(wrap(f), 3.0, 2)) == [12, 6, 2]
    assert value_and_derivative(wrap(f), 3.0) == (12, 6)
    assert jacobian(wrap(lambda p: f(p[0] + 2 * p[1])), [1.0, 1.0]).tolist() == [6, 12]


def filled(x):
    values, vectors = np.linalg.eigh(np.eye(2))
    first, second = np.array_split(np.arange(4.0), 2)
    vectors[0, 0], second[0] = x * x, x
    return vectors[0, 0] + second[0]


def grids(*axes):
    return np.meshgrid(*axes, sparse=True, copy=False)


GRIDS = type(grids([1.0]))  # a list before NumPy 2.5, and a tuple since

# Each is x**2 + x.
WITH_STEPS = {
    "new arrays in lists and named tuples": filled,
    "meshgrid": lambda x: (grids([x * x], [1.0]) + GRIDS([x]))[0][0, 0] + x,
    "lists, joined": lambda x: np.concatenate([cells(np.nan), cells([x * x], [x])])[1][0] + x,
    "lists, reshaped": lambda x: np.reshape(cells([x * x], [x]), (2, 1))[0, 0][0] + x,
    "lists, stacked": lambda x: np.array([cells([x * x], [x])])[0, 0].pop() + x,
    "lists, from an iterator": lambda x: np.fromiter([[x * x], [x]], object)[0].pop() + x,
    "lists, added": lambda x: sum(np.sum(cells([x * x], [x]))),
    "lists, repeated": lambda x: np.multiply(cells([x * x], [x]), 2)[0][1] + x,
    "lists, beside steps": lambda x: np.append(x * np.ones(1), cells([x * x], []))[1][0] + x,
    "arrays, added": lambda x: np.sum(cells(x * x * np.ones(2), x * np.ones(2)))[1],
    "ragged arrays, joined": lambda x: np.concatenate(cells(x * np.ones(2), [x * x]))[1:].sum(),
    "ragged arrays, scaled": lambda x: (cells(x * np.ones(2), np.ones(3)) * x)[0][1] + x,
    "a duck, in a function": lambda x: np.linalg.solve(np.eye(1) / x, Duck([1.0])).a[0] * x + x,
    "a duck, in a list": lambda x: np.concatenate([Duck([1.0]), [x * x]]).a[1] + x,
    "a duck, in a ufunc": lambda x: np.multiply(x * x, Duck([1.0])).a[0] + x,
    "a duck, in a method": lambda x: np.multiply.outer([x * x], Duck([1.0])).a[0, 0] + x,
    "a duck, after an array": lambda x: (x * x * np.ones(1) * Duck([1.0])).a[0] + x,
    "a duck, after a scalar": lambda x: (np.float64(x * x) * Duck([1.0])).a[0] + x,
    "a stepped duck": lambda x: (np.ones(1) * Duck([x * x])).a[0] + x,
    "a second duck": lambda x: np.dot(Shy([x]), Duck([x])).a + x,
}


@pytest.mark.parametrize("name", WITH_STEPS)
def test_steps_pass_through_cells_and_ducks(name):
    f = WITH_STEPS[name]
    assert f(2.0) == 6
    assert value_and_derivative(wrap(f), 2.0) == (6, 5)


def test_a_c_integrand_takes_a_step_in_its_limit():
    slope = derivative(wrap(lambda x: integrate.quad(BELL, 0, x)[0]), 0.5)
    assert slope == pytest.approx(math.exp(-0.25), rel=1e-15)


@pytest.mark.parametrize("integrand", [GAUSSIAN, LOW_LEVEL])
def test_a_step_in_the_arguments_of_a_c_integrand_is_refused(integrand):
    with pytest.raises(StepLostError, match="quad"):
        derivative(wrap(lambda x: integrate.quad(integrand, 0, 1, args=(x,))[0]), 0.5)
