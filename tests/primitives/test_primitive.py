"""``primitive(f, df)``."""

import cmath
import inspect
import math
import pickle
from collections import namedtuple
from functools import partial

import numpy as np
import pytest
from scipy import linalg, special

from bicomplex_step import (
    NotDifferentiableError,
    NotHolomorphicError,
    StepLostError,
    derivative,
    derivatives,
    hessian,
    jacobian,
    primitive,
    value_and_derivative,
    wirtinger,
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
    f = primitive(math.sin, lambda x: special.mathieu_a(1, x))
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


A = np.array([[0.3, 1.0], [-0.5, 0.2]])
B = np.array([[0.0, 1.0], [2.0, -1.0]])


def one_link(z):
    y = np.sin(z)
    y.flat[-1] += 1e-6 * z.flat[1]
    return y


@pytest.mark.parametrize("a", [A, np.diag([1.0, 2.0]), np.zeros((2, 2)), A * 1j, np.ones((9, 9))])
@pytest.mark.parametrize(
    ("f", "df"),
    [
        (linalg.expm, linalg.expm),
        (linalg.expm, None),
        (lambda z: np.dot(z, z), lambda z: 2 * z),
        (lambda z: z - np.mean(z), lambda z: 1.0),
        (lambda z: z - np.mean(z), None),
        (np.transpose, lambda z: 1.0),
        (np.sum, lambda z: 1.0),
        (one_link, np.cos),
    ],
)
def test_a_function_of_the_whole_array_needs_jvp(f, df, a):
    for n in (1, 2):
        with pytest.raises(StepLostError, match="elementwise.*jvp") as caught:
            derivative(lambda t: primitive(f, df)(a + t * np.eye(len(a))[::-1]), 0.0, n)
        assert isinstance(caught.value, ValueError)


def test_elements_that_depend_on_their_position():
    def ramp(z):
        return z * np.size(z)

    assert derivative(primitive(ramp, np.size), X) == close([3, 3, 3])
    with pytest.raises(StepLostError, match="one by one"):
        derivative(primitive(ramp), X)
    scaled = primitive(lambda x, k: np.sin(k * x), lambda x, k: k * np.cos(k * x))
    assert derivative(scaled, X, args=(X[::-1],)) == close(X[::-1] * np.cos(X * X[::-1]))


@pytest.mark.parametrize("scale", [1e-9, 1.0, 1e15])
def test_elementwise_functions_are_not_accused(scale):
    x = scale * np.linspace(0, 1, 200)
    assert derivative(primitive(lambda t: np.sin(t), np.cos), x) == close(np.cos(x))
    assert derivative(primitive(lambda t: np.maximum(t, 0), lambda t: t >= 0), x) == close(1)


def test_cauchy_gives_arrays_and_tuples():
    f = primitive(lambda t: (linalg.expm(A + t * B), cmath.sin(t)))
    matrix, number = derivative(f, 0.4)
    assert matrix == pytest.approx(linalg.expm_frechet(A + 0.4 * B, B)[1], rel=1e-11)
    assert number == pytest.approx(math.cos(0.4), rel=1e-12)


def angle_slope(values, slopes):
    (y, x), (dy, dx) = values, slopes
    return (x * dy - y * dx) / math.hypot(x, y) ** 2


angle = primitive(math.atan2, jvp=angle_slope)


def test_jvp_of_several_arguments_and_higher_orders():
    assert angle(1.0, 2.0) == math.atan2(1, 2)
    assert jacobian(lambda p: angle(*p), [1.0, 2.0]) == close([0.4, -0.2])
    expected = np.array([[-4, -3], [-3, 4]]) / 25
    assert hessian(lambda p: angle(*p), [1.0, 2.0]) == close(expected)
    assert derivative(lambda y: angle(y, 1), 2.0, 3) == close(22 / 125)
    assert derivative(lambda x: derivative(lambda y: angle(y, x), 1.0), 2.0) == close(-3 / 25)
    assert derivative(wrap(lambda x: angle(1.0, math.exp(x))), 0.0) == close(-0.5)


def test_jvp_gets_every_argument():
    seen = []

    def jvp(values, slopes, gain):
        seen.append((values, slopes))
        return gain * slopes[3]["k"][0]

    f = primitive(lambda name, n, a, table, gain: gain * table["k"][0], jvp=jvp)
    assert derivative(lambda x: f("a", 2, X, {"k": [3 * x, 1.0]}, gain=2), 1.0) == 6
    [(values, slopes)] = seen
    assert values[:2] == ("a", 2) and slopes[:2] == (None, 0) and slopes[2].tolist() == [0, 0, 0]
    assert (values[3], slopes[3]) == ({"k": [3, 1]}, {"k": [3, 0]})
    with pytest.raises(StepLostError, match="keyword"):
        derivative(lambda x: f("a", 2, X, {"k": [x]}, gain=x), 1.0)


def test_jvp_is_not_assumed_holomorphic_or_elementwise():
    square = primitive(lambda z: abs(z) ** 2, jvp=lambda v, s: 2 * (v[0].conjugate() * s[0]).real)
    for z in (1 + 2j, X + 1j):
        with pytest.raises(NotHolomorphicError):
            derivative(square, z)
    assert wirtinger(square, 1 + 2j) == close((1 - 2j, 1 + 2j))
    exp = primitive(np.exp, jvp=lambda v, s: np.exp(v[0]) * s[0])
    assert derivative(exp, X + 1j, 2) == close(np.exp(X + 1j))
    running = primitive(np.cumsum, jvp=lambda v, s: np.cumsum(s[0]))
    with pytest.raises(ValueError, match="not elementwise"):
        derivative(running, X)
    assert jacobian(running, X) == close(np.tri(3))


def test_jvp_may_write_to_its_arguments():
    f = primitive(lambda x: np.exp(x, out=x), jvp=lambda v, s: np.multiply(np.exp(v[0]), *s, *s))
    assert derivative(lambda x: f(x) + x, X) == close(np.exp(X) + 1)


def test_bad_jvp():
    with pytest.raises(TypeError, match="not both"):
        primitive(math.sin, math.cos, jvp=angle_slope)
    with pytest.raises(TypeError, match="jvp must be callable"):
        primitive(math.sin, jvp=1)
    with pytest.raises(TypeError, match="result of jvp"):
        derivative(primitive(math.sin, jvp=lambda v, s: None), 1.0)
    for f, slope in ((np.sin, 1.0), (np.sum, X)):
        with pytest.raises(ValueError, match="shape of the result"):
            jacobian(primitive(f, jvp=lambda v, s, slope=slope: slope), X)
    with pytest.raises(NotDifferentiableError):
        derivative(primitive(math.sqrt, jvp=lambda v, s: math.inf), 0.0)


class Lever:
    arm = 3.0

    @partial(primitive, jvp=lambda self, v, s: self.arm * (s[0] * v[1] + v[0] * s[1]))
    def torque(self, mass, gravity):
        return self.arm * mass * gravity


def test_jvp_as_a_method_and_in_a_pickle():
    torque = pickle.loads(pickle.dumps(Lever().torque))
    assert derivative(lambda x: torque(x, x), 2.0) == 12
    assert derivative(pickle.loads(pickle.dumps(angle)), 0.0, args=(2.0,)) == 0.5
    assert "jvp=<function angle_slope" in repr(angle)
    stored = b"cbicomplex_step\nprimitive\n(cmath\nsin\ncmath\ncos\ntR."
    assert derivative(pickle.loads(stored), 0.0) == 1


def test_a_stored_pickle_of_a_bound_primitive_opens():
    power = b"cbicomplex_step\nprimitive\n(cmath\npow\ncoperator\nmul\ntR"
    stored = b"cbicomplex_step.legacy.primitives\nBoundPrimitive\n(" + power + b"F2.0\ntR."
    assert pickle.loads(stored)(3.0) == 8
    assert derivative(pickle.loads(stored), 3.0) == 6  # as declared: mul(2, 3)
