"""The idioms of legacy code. Each function below computes ``sin(x)`` in its own way."""

import cmath
import cmath as aliased
import collections
import copy
import dataclasses
import functools
import itertools
import math
import numbers
import operator
import typing
from cmath import sin as renamed

import numpy as np
import pytest

from bicomplex_step import QArray, QStep, derivative, hessian, jacobian, value_and_derivative, wrap

X = 0.7
TABLE = {"sin": cmath.sin}
EYE = np.eye(2)
MATRIX = np.array([[1.0, 2.0], [3.0, 4.0]]).view(np.matrix)
Pair = collections.namedtuple("Pair", "a b")


class Angle:
    def __init__(self, x):
        self.x = float(x)

    def sine(self):
        return math.sin(self.x)

    prop = property(sine)
    cached = functools.cached_property(sine)
    __call__ = __neg__ = __abs__ = __float__ = __enter__ = sine

    def __exit__(self, *details):
        math.cos(self.x)

    def __mul__(self, other):
        return other * self.sine()

    __rmul__ = __getitem__ = __imul__ = __mul__

    def __lt__(self, other):
        return self.sine() < other

    def __iter__(self):
        yield self.sine()

    def __getattr__(self, name):
        if name != "missing":
            raise AttributeError(name)
        return self.sine()

    @prop.setter
    def prop(self, x):
        self.x = math.asin(math.sin(x))

    @classmethod
    def of(cls, x):
        return cls(x)

    @staticmethod
    def static(x):
        return math.sin(x)


@dataclasses.dataclass
class Record:
    x: float

    def __post_init__(self):
        self.y = math.sin(self.x)


class Named(typing.NamedTuple):
    x: float

    @property
    def y(self):
        return math.sin(self.x)


class Slotted:
    __slots__ = ("y",)

    def __init__(self, x):
        self.y = np.zeros(2)
        self.y[0] = math.sin(x)


class Sine(float):
    def __rmul__(self, other):
        return math.sin(other)


class Operator:
    __array_priority__ = 10

    def __rmul__(self, array):
        return math.sin(array[0])


def decorated(f):
    @functools.wraps(f)
    def inner(*args, **kwargs):
        return f(*args, **kwargs)

    return inner


@functools.singledispatch
def dispatched(x):
    return 0.0


dispatched.register(float, lambda x: math.sin(x))
memoised = functools.lru_cache(lambda x: math.sin(x))
vectorized = np.vectorize(lambda x: math.sin(x) if x > 0 else 0.0)
in_closure = (lambda sin: lambda x: sin(x))(cmath.sin)


def local_import(x):
    from cmath import sin

    return sin(x)


def setter(x):
    angle = Angle(0)
    angle.prop = x
    return angle.prop


def manager(x):
    with Angle(x) as y:
        return y


def cleared_cache(x):
    class Model:
        @functools.cache  # noqa: B019
        def value(self):
            return self.y

    model = Model()
    model.y = x
    model.value()
    model.y = math.sin(x)
    Model.value.cache_clear()
    return model.value()


def filled(make):
    def f(x):
        a = make()
        view = a[:1]
        a[0] = math.sin(x) / 2
        a += a
        return view.sum()

    return f


def added_to_a_global_copy(x):
    a = EYE * 0
    a[0, 1] += math.sin(x)
    return a.T[1, 0]


def only_if(test):
    return lambda x: math.sin(x) if test(x) else 0.0


IDIOMS = {
    "alias": lambda x: aliased.sin(x),
    "renamed": lambda x: renamed(x),
    "table": lambda x: TABLE["sin"](x),
    "default": lambda x, sin=cmath.sin: sin(x),
    "closure": in_closure,
    "local import": local_import,
    "built-in itself": math.sin,
    "complex(a, b)": lambda x: cmath.exp(complex(0, x)).imag,
    "complex(z)": lambda x: cmath.sin(complex(x)),
    "float": lambda x: math.sin(float(x)),
    "type(x)(y)": lambda x: type(x)(math.sin(x)),
    "np.complex128": lambda x: np.sin(np.complex128(x)),
    "np.float64": lambda x: np.sin(np.float64(x)),
    "method": lambda x: Angle.of(x).sine(),
    "static method": lambda x: Angle.static(x),
    "property": lambda x: Angle(x).prop,
    "setter": setter,
    "cached_property": lambda x: Angle(x).cached,
    "__getattr__": lambda x: Angle(x).missing,
    "getattr": lambda x: getattr(Angle(x), "prop", None),
    "callable": lambda x: Angle(x)(),
    "operators": lambda x: Angle(x) * 1 + 2 * Angle(x) - Angle(x)[2] if Angle(x) < 1 else 0,
    "unary": lambda x: -Angle(x) + abs(Angle(x)) - float(Angle(x)),
    "iteration": lambda x: sum(Angle(x)) + [*Angle(x)][0] - max(Angle(x)),
    "with": manager,
    "subclass of float": lambda x: x * Sine(3.0),
    "dataclass": lambda x: dataclasses.replace(Record(0.0), x=x).y,
    "named tuple": lambda x: Named(x).y,
    "slots": lambda x: copy.deepcopy(Slotted(x)).y[0],
    "decorator": decorated(lambda x: math.sin(x)),
    "lru_cache": lambda x: memoised(x),
    "cache_clear": cleared_cache,
    "singledispatch": lambda x: dispatched(x),
    "partial": functools.partial(lambda k, x: math.sin(k * x), 1),
    "generator": lambda x: next(math.sin(y) for y in [x]),
    "map": lambda x: list(map(math.sin, map(float, [x])))[0],
    "starmap": lambda x: next(itertools.starmap(math.sin, [(x,)])),
    "reduce": lambda x: functools.reduce(operator.mul, [Angle(x), 1]),
    "key": lambda x: math.sin(sorted([x, 1.0], key=math.sin)[0]),
    "eval": lambda x: eval("math.sin(x)"),
    "np.vectorize": lambda x: vectorized([x, -x]).sum(),
    "isinstance": only_if(lambda x: isinstance(x, numbers.Real) and isinstance(x * 1j, complex)),
    "type": only_if(lambda x: type(x) is float and not hasattr(x, "__len__")),
    "np.isscalar": only_if(lambda x: np.isscalar(x) and np.ndim(x) == 0),
    "np.iscomplexobj": only_if(lambda x: np.iscomplexobj(x + 0j) and not np.iscomplexobj(x)),
    "tolist": only_if(lambda x: type(np.array([x]).tolist()[0]) is float),
    "item": only_if(lambda x: type(np.array([x]).item()) is type(np.sin(x).item()) is float),
    "np.zeros": filled(lambda: np.zeros(2, dtype=complex)),
    "np.empty": filled(lambda: np.empty(1)),
    "np.full": filled(lambda: np.full(2, 1.0)),
    "np.array of constants": filled(lambda: np.array([1.0, 2.0])),
    "np.linspace": filled(lambda: np.linspace(0, 1, 3)),
    "copy of a global": filled(lambda: EYE[0].copy()),
    "negated global": filled(lambda: -EYE[0]),
    "product of a global": added_to_a_global_copy,
    "np.array": lambda x: np.sin(np.array([[x, 1]]))[0, 0],
    "np.asarray with dtype": lambda x: np.sin(np.asarray([x, 1], dtype=complex)).real[0],
    "array of named tuples": lambda x: np.sin(np.array([Pair(x, 1)], float))[0, 0],
    "array of a deque": lambda x: np.sin(np.array(collections.deque([x]), float))[0],
    "ufunc of a named tuple": lambda x: np.sum(np.sin(Pair(x, 0.0))),
    "subscript of a NumPy scalar": lambda x: np.sin(x)[..., None][0],
    "object array": lambda x: np.sin(np.array([x], object).astype(float))[0],
    "np.frompyfunc": lambda x: np.frompyfunc(math.sin, 1, 1)(np.array([x]))[0],
    "sum of globals": filled(lambda: abs(sum([EYE[0], EYE[1]]))),
    "np.arange": lambda x: np.sin(np.arange(x, 2.0))[0],
    "np.fromiter": lambda x: np.fromiter(map(math.sin, [x]), float)[0],
    "np.r_": lambda x: np.sin(np.r_[1.0, x, [2.0]])[1],
    "np.poly1d": lambda x: np.poly1d([math.sin(x), 0])(1.0),
    "np.polynomial": lambda x: np.polynomial.Polynomial([0, 1])(math.sin(x)),
    "stepped coefficients": lambda x: np.polynomial.chebyshev.chebval(1.0, [0, math.sin(x)]),
    "array priority": lambda x: np.array([x]) * Operator(),
    "constant np.matrix": lambda x: math.sin(x) * (np.ones((2, 2)) * MATRIX)[0, 0] / 4,
}


@pytest.mark.parametrize("name", IDIOMS)
def test_idiom(name):
    f = IDIOMS[name]
    value, slope = value_and_derivative(wrap(f), X)
    assert value == f(X) == wrap(f)(X)
    assert slope == pytest.approx(math.cos(X), rel=1e-15, abs=0)
    assert derivative(wrap(f), X, 2) == pytest.approx(-math.sin(X), rel=1e-15, abs=0)


def test_star_import(with_source):
    namespace = {}
    exec(with_source("from cmath import *\ndef f(z): return exp(2 * z)"), namespace)
    assert derivative(wrap(namespace["f"]), 1j) == 2 * cmath.exp(2j)


def test_float_of_a_complex_still_chooses_the_path():
    def f(z):
        try:
            return math.exp(float(z))
        except TypeError:
            return cmath.sin(z)

    assert derivative(wrap(f), 1.0) == math.exp(1.0)
    assert derivative(wrap(f), 1j) == cmath.cos(1j)


def test_hand_made_steps():
    f = wrap(lambda z: cmath.exp(z))
    assert f(QStep(1j, 1e-200)).z2 / 1e-200 == pytest.approx(cmath.exp(1j), rel=1e-15, abs=0)
    assert f(QStep(0.0, 0.5)).z2 == pytest.approx(math.sin(0.5), rel=1e-15, abs=0)
    assert wrap(lambda a: np.asarray(a, float) * 2)(QArray([1.0], 3.0)).z2 == [6.0]


def test_grid():
    def f(x):
        y = np.zeros(x.shape)
        y += np.sin(np.asarray(x, dtype=float))
        return y

    points = np.linspace(0, 1, 5)
    np.testing.assert_array_equal(derivative(wrap(f), points), np.cos(points))


def test_jacobian_and_hessian():
    f = wrap(lambda p: np.array([p[0] * math.exp(p[1]), float(p[1])]))
    np.testing.assert_array_equal(jacobian(f, [2.0, 0.0]), [[1, 2], [0, 1]])
    np.testing.assert_array_equal(hessian(f, [2.0, 0.0])[0], [[0, 1], [1, 2]])


def test_a_stepped_scalar_cast_to_an_integer_can_be_a_size():
    def f(x):
        table = np.array([2.0, x])
        return np.ones(table[0].astype(int) + 1).sum() * table[1].astype(float)

    assert derivative(wrap(f), 0.5) == 3
