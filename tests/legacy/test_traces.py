"""After a call, the user's program holds what a plain call would have left."""

import collections
import dataclasses
import functools
import heapq
import math
import operator
import sys
import tracemalloc
import types
import weakref
from fractions import Fraction

import numpy as np
import pytest

from bicomplex_step import (
    StepLostError,
    derivative,
    derivatives,
    hessian,
    jacobian,
    value_and_derivative,
    wrap,
)

Pair = collections.namedtuple("Pair", "a b")


@dataclasses.dataclass(frozen=True, slots=True)
class Frozen:
    y: float


class State:
    def __init__(self):
        self.items, self.table, self.members = [0.0], {"y": 0.0}, set()
        self.window = collections.deque(maxlen=2)
        self.groups, self.ordered = collections.defaultdict(list), collections.OrderedDict()
        self.y = None


def described(x):
    """Return a structure that is equal only for equal types and values."""
    if type(x) is np.ndarray:
        return x.dtype, described(x.tolist())
    if type(x) is types.FunctionType:
        return described(x())
    if isinstance(x, dict):
        return type(x), described(list(x.items()))
    if isinstance(x, (list, tuple, set, collections.deque)) and not hasattr(x, "shape"):
        return type(x), [described(item) for item in x]
    if type(x) is Frozen:
        return described(x.y)
    return described(vars(x)) if type(x) in (State, types.SimpleNamespace) else (type(x), repr(x))


STORES = [
    "s.items.append(y)",
    "s.items.append(y); del s.items[0]; s.items.append(y)",
    "s.items.extend([y, y]); s.items.reverse()",
    "s.items.insert(0, y)",
    "s.items[0] = y",
    "s.items[:] = [y]",
    "s.items += [y]",
    "list.append(s.items, y)",
    "operator.setitem(s.items, 0, y)",
    "s.items.__setitem__(0, y)",
    "heapq.heappush(s.items, x)",
    "s.table['y'] = y",
    "s.table[x, 1] = y; s.table[2] = 0.0",
    "s.table.update(z=y)",
    "s.table |= {1: y}",
    "s.table.setdefault('z', []).append(y)",
    "s.members.add(x)",
    "s.window.append(y); s.window.append(y); s.window.append(y)",
    "s.window.appendleft(y)",
    "s.groups[1].append(y)",
    "s.ordered[x] = y; s.ordered[0] = 1; s.ordered.move_to_end(x)",
    "s.y = y",
    "setattr(s, 'y', y)",
    "object.__setattr__(s, 'y', y)",
    "vars(s)['y'] = y",
    "s.y = {'a': [Pair(y, (y,))]}",
    "s.y = Frozen(y)",
    "s.y = types.SimpleNamespace(y=y)",
    "s.y = lambda: y",
    "s.y = np.zeros(2); s.items.append(np.ones(2))",
]


def ended_by(error):
    def call(f):
        def failing(x):
            f(x)
            raise error

        with pytest.raises(error):
            derivative(failing, 0.5)

    return call


CALLS = [lambda f: derivative(f, 0.5), lambda f: derivative(f, 0.5, 2), ended_by(KeyboardInterrupt)]


@pytest.mark.parametrize("store", STORES)
@pytest.mark.parametrize("value", ["math.sin(x)", "np.sin(x * np.ones(2))"])
@pytest.mark.parametrize("call", CALLS)
def test_what_is_stored_ends_plain(store, value, call, with_source):
    def run(call):
        space = {**globals(), "heapq": heapq, "operator": operator, "s": State()}
        exec(with_source(f"def f(x):\n y = {value}\n {store}\n return x * x"), space)
        call(wrap(space["f"]))
        return described(space["s"])

    assert run(call) == run(lambda f: f(0.5))


@pytest.mark.parametrize("call", CALLS)
def test_a_closure_cell_and_an_object_array_end_plain(call):
    last, boxes = None, np.zeros(1, object)

    def f(x):
        nonlocal last
        last = math.sin(x)
        return last

    call(wrap(f))
    assert (type(last), last) == (float, math.sin(0.5))
    call(wrap(lambda x: operator.setitem(boxes, 0, x) or x))
    assert type(boxes[0]) is float


@pytest.mark.parametrize("order", [1, 2])
def test_a_stored_result_keeps_its_steps_until_it_is_read(order):
    kept = {"all": []}

    @wrap
    def fill(x):
        kept["all"][:] = [x**3, np.ones(2) * x**3]

    scalar, array = derivative(lambda x: fill(x) or kept, 3.0, order)["all"]
    assert [scalar, *array] == [27 if order == 1 else 18] * 3


def buffer_in_attribute():
    s = State()

    def get():
        if s.y is None:
            s.y = np.zeros(2)
        return s.y

    return get


def buffer_in_dict():
    table = {}
    return lambda: table.setdefault(2, np.zeros(2))


def buffer_in_cell():
    work = None

    def get():
        nonlocal work
        if work is None:
            work = (np.zeros(2),)
        return work[0]

    return get


def buffer_in_global():
    def get():
        global work
        if work is None:
            work = np.zeros(2)
        return work

    return types.FunctionType(get.__code__.replace(), {"np": np, "work": None})


@pytest.mark.parametrize(
    "maker", [buffer_in_attribute, buffer_in_dict, buffer_in_cell, buffer_in_global]
)
def test_a_work_array_serves_any_number_of_calls(maker):
    get, calls = maker(), []

    def f(p):
        calls.append(1)
        get()[0], get()[1] = p[0] * p[1], p[1] ** 2
        return get()

    results = [jacobian(wrap(f), [2.0, k]) for k in range(30)]
    assert [x.tolist() for x in results] == [[[k, 2], [0, 2 * k]] for k in range(30)]
    assert type(get()) is np.ndarray
    assert get().tolist() == [58, 841]
    assert len(calls) <= 3 * 30


def test_another_name_for_a_work_array_cannot_lose_the_step():
    get, alias = buffer_in_attribute(), None

    def f(x):
        get()[0] = x * x
        return (get() if alias is None else alias).sum()

    assert derivative(wrap(f), 3.0, 2) == 2
    alias = get()
    with pytest.raises(StepLostError):
        derivative(wrap(f), 3.0, 2)


def test_a_value_stored_once_does_not_blank_later_columns():
    s = State()

    def f(p):
        if s.y is None:
            s.y = p[0] * p[1]
        return s.y

    assert jacobian(wrap(f), [2.0, 3.0]).tolist() == [3, 2]  # one pass needs it only once
    s.y = None
    with pytest.raises(StepLostError, match="earlier call"):
        hessian(wrap(f), [2.0, 3.0])


def test_temporaries_are_not_kept():
    def f(x):
        for _ in range(200):
            s = State()
            s.y, s.itself = x, s
            s.items.append(x * np.ones(10_000))
            s.items = [weakref.ref(s)]
        return x

    derivative(wrap(f), 1.0)
    tracemalloc.start()
    try:
        assert derivative(wrap(f), 1.0) == 1
        assert tracemalloc.get_traced_memory()[1] < 4e6  # all of them would take 32e6
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize("size", [None, 8])
def test_a_cache_keeps_its_entries(size):
    settings = types.SimpleNamespace(scale=1.0)
    scaled = functools.lru_cache(size)(lambda k: k * settings.scale)
    square = functools.lru_cache(size)(lambda k: k * k)

    def f(x):
        settings.scale = x
        return scaled(3) + scaled(5) + square(2) + square(x)

    assert scaled(5) == 5
    assert derivatives(wrap(f), 2.0, 1) == [19, 7]
    assert (scaled.cache_info().currsize, square.cache_info().currsize) == (1, 1)
    assert scaled(5) == 5
    assert type(scaled(3)) is float


def test_a_result_too_large_for_memory_is_refused_at_once():
    calls = []
    with pytest.raises(ValueError, match=r"1000000 by 1000000 .* limit of 2\*\*30"):
        jacobian(lambda p: calls.append(1) or p, np.ones(10**6))
    with pytest.raises(ValueError, match=r"limit of 2\*\*30"):
        hessian(lambda p: calls.append(1) or p.sum(), np.ones(10**6))
    assert calls == [1]


@pytest.mark.parametrize(
    "f",
    [
        lambda x: sum([x, Fraction(1, 2)]),
        lambda x: sum([x, *[0.1] * 10, Fraction(1, 3), 0.1]),
        lambda x: sum([1e16, x, -1e16, 0.1]),
        lambda x: sum([0.1] * 10, x),
        lambda x: sum([x, *[0.1] * 10, 1j, 0.1]),
        lambda x: sum([1e16, x, -1e16, np.ones(1)])[0],
    ],
)
def test_sum_has_the_plain_value(f):
    assert value_and_derivative(wrap(f), 0.7) == (f(0.7), 1)


def test_sum_treats_slopes_as_it_does_values():
    factors = [1e16, 1.0, -1e16]
    f = wrap(lambda x: sum(k * x * x for k in factors))
    expected = 2 if sys.version_info >= (3, 12) else 0
    assert derivative(f, 1.0) == derivative(f, 1.0, 2) == derivative(f, 1 + 0j) == expected


class Box:
    @property
    def angle(self):
        return math.sin(self.raw)

    @angle.setter
    def angle(self, value):
        self.raw = math.asin(math.sin(value))


class Guarded(Box):
    def __setattr__(self, name, value):
        super().__setattr__(name, value)

    def __getattribute__(self, name):
        return super().__getattribute__(name)


@pytest.mark.parametrize("kind", [Box, Guarded])
@pytest.mark.parametrize(
    "body",
    [
        "b.__setattr__('angle', x) or b.angle",
        "object.__setattr__(b, 'angle', x) or object.__getattribute__(b, 'angle')",
        "Box.angle.__set__(b, x) or Box.angle.__get__(b)",
        "property.__set__(Box.angle, b, x) or b.__getattribute__('angle')",
        "Box.angle.fset(b, x) or Box.angle.fget(b)",
        "math.sin.__call__(x)",
        "(lambda y: math.sin(y)).__call__(x)",
        "math.sin(x.__float__())",
        "math.sin(float.__add__(x, 0.0))",
        "math.sin((1.0).__mul__(x)) + (0.0).__rmul__(x)",
        "np.ndarray.sum(np.sin(x * np.ones(1)))",
    ],
)
def test_special_methods_called_by_name_carry_the_step(kind, body, with_source):
    f = eval(with_source(f"lambda x, b: {body}", "eval"))
    assert derivative(wrap(f), 0.4, args=(kind(),)) == pytest.approx(math.cos(0.4), rel=1e-15)
