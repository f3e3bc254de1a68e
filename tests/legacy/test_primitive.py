"""``primitive(f, df)``."""

import cmath
import inspect
import math
import pickle
from collections import namedtuple
from functools import partial

import numpy as np
import pytest
from scipy import special

from bicomplex_step import (
    NotDifferentiableError,
    NotHolomorphicError,
    StepLostError,
    derivative,
    derivatives,
    jacobian,
    primitive,
    value_and_derivative,
    wrap,
)

X = np.array([0.3, 1.0, 2.5])
sine = primitive(math.sin, math.cos)


def close(expected):
    return pytest.approx(expected, rel=1e-14, abs=0)


@partial(primitive, df=lambda x, k=1.0: k * math.exp(k * x))
def growth(x, k=1.0):
    """Grow."""
    return math.exp(k * x)


class Spring:
    k = 3.0

    @partial(primitive, df=lambda self, x: self.k * math.cos(x))
    def force(self, x):
        """Pull."""
        return self.k * math.sin(x)


@pytest.mark.parametrize("x", [0.3, X, X[:1], X[:0], X.reshape(3, 1)], ids=np.shape)
@pytest.mark.parametrize("f", [math.sin, np.sin])
@pytest.mark.parametrize(
    "df", [math.cos, cmath.cos, np.cos, primitive(math.cos, lambda x: -sine(x))]
)
def test_orders_and_shapes(f, df, x):
    found = derivatives(primitive(f, df), x, 3)
    for result, expected in zip(found, [np.sin(x), np.cos(x), -np.sin(x), -np.cos(x)], strict=True):
        assert result == close(expected) and np.isrealobj(result)


def test_plain_arguments():
    assert sine(0.3) == math.sin(0.3) and growth(x=1.0) == math.e
    assert sine(X) == close(np.sin(X))


def test_opaque_df_is_loud_at_second_order():
    f = primitive(math.sin, lambda x: special.struve(0, x) + special.itstruve0(x))
    derivative(f, 1.0)
    with pytest.raises(StepLostError):
        derivative(f, 1.0, 2)


def test_further_arguments():
    assert derivative(growth, 0.5, 2, args=(2.0,)) == close(4 * math.e)
    assert derivative(lambda x: growth(x, k=2.0), 0.5) == close(2 * math.e)
    for f in (lambda k: growth(1.0, k), lambda x: growth(x=x)):
        with pytest.raises(StepLostError, match="first argument"):
            derivative(f, 1.0)


@pytest.mark.parametrize("x", [2.0, X])
def test_step_in_a_closure_is_loud(x):
    with pytest.raises(StepLostError, match="closure"):
        derivative(lambda a: primitive(lambda t: a * t, lambda t: a)(a), x)


@pytest.mark.parametrize("x", [0.3, X])
def test_several_results(x):
    Pair = namedtuple("Pair", "sin cos")
    f = primitive(lambda t: Pair(math.sin(t), math.cos(t)), lambda t: (math.cos(t), -math.sin(t)))
    assert derivative(lambda t: f(t).cos, x, 2) == close(-np.cos(x))


def test_array_from_a_scalar():
    f = primitive(lambda t: np.array([t, t * t]), lambda t: [1.0, 2 * t])
    assert derivative(f, 3.0) == close([1, 6])
    assert derivative(f, 3.0, 2) == close([0, 2])


def test_methods_names_and_pickles():
    force = Spring().force
    for f in (force, pickle.loads(pickle.dumps(force)), wrap(lambda x: Spring().force(x))):
        assert derivative(f, 0.3, 2) == close(-3 * math.sin(0.3))
    assert (force.__name__, force.__doc__) == ("force", "Pull.")
    assert str(inspect.signature(force)) == "(x)"
    assert (growth.__name__, growth.__doc__) == ("growth", "Grow.")
    assert str(inspect.signature(growth)) == "(x, k=1.0)"
    assert pickle.loads(pickle.dumps(growth)) is growth
    assert derivative(pickle.loads(pickle.dumps(sine)), 0.0) == 1


def test_under_wrap_and_jacobian():
    assert derivative(wrap(lambda x: math.exp(sine(x))), 0.0) == 1
    for f in (sine, lambda v: sine(list(v))):
        assert jacobian(f, X) == close(np.diag(np.cos(X)))


@pytest.mark.parametrize("z", [1j, X + 1j])
def test_mark_passes_through(z):
    with pytest.raises(NotHolomorphicError):
        derivative(lambda w: primitive(cmath.exp, cmath.exp)(w.conjugate()), z)


def test_buffers_are_not_shared():
    out = np.empty(3)
    for f in (
        primitive(lambda x: np.sin(x, out=out), lambda x: np.cos(x, out=out)),
        primitive(lambda x: np.sin(x, out=x), lambda x: np.cos(x, out=x)),
    ):
        value, slope = value_and_derivative(f, X)
        assert value == close(np.sin(X)) and slope == close(np.cos(X))


def test_df_that_is_not_finite():
    root = primitive(math.sqrt, lambda x: 0.5 / math.sqrt(x) if x else math.inf)
    for x in (0.0, np.array([0.0, 1.0])):
        with pytest.raises(NotDifferentiableError, match="df"):
            derivative(root, x)
    assert jacobian(lambda v: root(v)[1], np.array([0.0, 4.0])) == close([0, 0.25])
