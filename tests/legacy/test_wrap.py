"""What ``wrap`` keeps as it was, and where it refuses."""

import ast
import cmath
import collections
import ctypes
import decimal
import fractions
import functools
import gc
import inspect
import logging
import math
import pickle
import struct
import subprocess
import sys
import threading

import mpmath
import numpy as np
import pytest

from bicomplex_step import StepLostError, derivative, wrap

Point = collections.namedtuple("Point", "x")


def legacy(z, scale=2.0):
    """Its own words."""
    return cmath.exp(scale * z)


@wrap
def decorated(z):
    return cmath.exp(z)


class Model:
    @wrap
    def method(self, x):
        return math.exp(x)

    @wrap
    @classmethod
    def of_class(cls, x):
        return math.exp(x)


def test_name_docstring_and_signature():
    f = wrap(legacy)
    assert (f.__name__, f.__doc__, f.__module__) == ("legacy", "Its own words.", __name__)
    assert inspect.signature(f) == inspect.signature(legacy)
    assert wrap(f) is f
    with pytest.raises(TypeError, match="callable"):
        wrap(3)


def test_decorates_methods():
    assert derivative(Model().method, 0.0) == derivative(Model.of_class, 0.0) == 1.0


def test_pickles():
    assert derivative(pickle.loads(pickle.dumps(wrap(math.exp))), 0.0) == 1.0
    assert pickle.loads(pickle.dumps(decorated)) is decorated


def test_python_dash_c(monkeypatch):
    monkeypatch.delenv("BICOMPLEX_STEP_TRANSLATE", raising=False)  # before 3.13 it has no source
    program = (
        "import math, sys; from bicomplex_step import derivative, wrap;"
        "print(derivative(wrap(lambda x: math.exp(2 * x)), 0.0), 'numpy' in sys.modules)"
    )
    assert subprocess.check_output([sys.executable, "-c", program]).split() == [b"2.0", b"False"]


def test_messages_show_the_value():
    def f(x):
        return ["%g %s" % (x, x), f"{x} {x!r} {x:.2f}", "{}".format([x]), str(Point(x))]  # noqa: UP031, UP032

    seen = []
    derivative(wrap(lambda x: seen.extend(f(x)) or x), 1.5)
    assert seen == f(1.5)


def test_logging_keeps_text_and_line(caplog):
    def f(x):
        logging.getLogger("legacy").warning("%s is %g", x, x)
        return x * x

    assert derivative(wrap(f), 1.5) == 3.0
    (record,) = caplog.records
    assert record.getMessage() == "1.5 is 1.5"
    assert (record.pathname, record.lineno) == (__file__, f.__code__.co_firstlineno + 1)


def test_a_constant_near_a_formatted_number_may_be_parsed():
    assert derivative(wrap(lambda x: len(str(x)) * 0 + x * float("1.52")), 1.5) == 1.52


STATEFUL = """
import functools, math
import numpy as np
last = work = None
memo, tables = {}, {}
class Settings: pass
@functools.cache
def cached(x): return math.sin(x)
def f(x, fail):
    global last, work
    last = Settings.last = x
    work = np.zeros(2)
    work[0] = x
    tables["pair"] = np.ones(2), np.ones(2)
    memo[x] = memo[x, 1] = cached(x)
    return memo[x] / (not fail)
"""


@pytest.mark.parametrize("fail", [False, True])
def test_no_step_is_left_in_a_module(fail, with_source):
    module = {}
    exec(with_source(STATEFUL), module)
    code = module["f"].__code__
    try:
        assert derivative(wrap(module["f"]), 0.5, args=(fail,)) == math.cos(0.5)
    except ZeroDivisionError:
        assert fail
    assert module["math"] is math
    assert module["f"].__code__ is code
    assert type(module["last"]) is type(module["Settings"].last) is float
    assert {type(x) for x in (module["work"], *module["tables"]["pair"])} == {np.ndarray}
    assert module["memo"] == {0.5: math.sin(0.5), (0.5, 1): math.sin(0.5)}
    assert module["cached"].cache_info().currsize == 0


def test_a_cache_keeps_no_step_from_a_closure():
    state = {}
    squared = functools.cache(lambda: state["x"] ** 2)
    assert derivative(wrap(lambda x: state.update(x=x) or squared()), 3.0) == 6.0
    assert squared.cache_info().currsize == 0


def test_an_attribute_is_settled_without_its_setter():
    class Holder:
        writes = 0

        def __setattr__(self, name, value):
            Holder.writes += 1
            super().__setattr__(name, value)

    def f(x):
        holder.table = np.ones(2)
        return x

    holder = Holder()
    derivative(wrap(f), 1.0)
    assert type(holder.table) is np.ndarray
    assert Holder.writes == 1


def test_another_thread_notices_nothing():
    seen = []

    def look():
        seen.extend([type(wrap(np.zeros)(2)), legacy(0.0), math.sin.__name__])

    def f(x):
        thread = threading.Thread(target=look)
        thread.start()
        thread.join()
        return legacy(x)

    assert derivative(wrap(f), 0.0) == 2.0
    assert seen == [np.ndarray, 1.0, "sin"]


def test_memory_does_not_grow():
    @wrap
    def f(x):
        a = np.zeros(2)
        a[0] = functools.reduce(lambda a, b: a * b, [math.sin(x) for _ in range(2)])
        return (lambda y: y)(a.sum())

    def objects_after(calls):
        for k in range(calls):
            derivative(f, 1.0 + k)
        # The interpreter's cache of attributes keeps names alive, and fills up only slowly.
        (getattr(sys, "_clear_internal_caches", None) or sys._clear_type_cache)()
        gc.collect()
        return sys.getallocatedblocks()

    before = objects_after(100)
    assert objects_after(300) - before < 100


def swallowed(x):
    try:
        return x + ctypes.c_double(x).value
    except Exception:
        return x


def reworded(x):
    try:
        return ctypes.c_double(x).value
    except Exception:
        raise RuntimeError("no") from None


@pytest.mark.parametrize(
    ("f", "name"),
    [
        (lambda x: ctypes.c_double(x).value, "c_double"),
        (swallowed, "c_double"),
        (reworded, "c_double"),
        (lambda x: struct.pack("d", x), "pack"),
        (lambda x: float(decimal.Decimal(x)), "Decimal"),
    ],
)
def test_an_opaque_call_is_named(f, name):
    with pytest.raises(StepLostError, match=f"{name}.*primitive"):
        derivative(wrap(f), 0.7)


class Lender:
    def __init__(self):
        self.data = np.zeros(1)

    def __array__(self, dtype=None, copy=None):
        return self.data


def through_lent_memory(x, lender=Lender()):  # noqa: B008
    np.asarray(lender)[0] = x
    return lender.data[0]


def through_an_older_array(x, older=np.zeros(1)):  # noqa: B008
    older[0] = x
    return older[0]


LOSSES = {
    "text": lambda x: float(f"{x:.6f}"),
    "parts in text": lambda x: complex(f"{x}+{2 * x}j"),
    "text to Decimal": lambda x: float(decimal.Decimal(str(x))),
    "text to NumPy": lambda x: np.float64(repr(x)),
    "text to eval": lambda x: eval(f"2 * {-x}"),
    "text to literal_eval": lambda x: ast.literal_eval(repr(x)),
    "array in text": lambda x: float(str(np.array([x]))[1:-1]),
    "np.array2string": lambda x: float(np.array2string(np.array([x]))[1:-1]),
    "memo keyed by text": lambda x: {"0.7": 0.49}[f"{x:g}"],
    "memo keyed by text, with get": lambda x: {"x=0.7": 0.49}.get(f"{x=}"),
    "fraction": lambda x: float(fractions.Fraction(x)),
    "arbitrary precision": lambda x: float(mpmath.sin(x)),
    "lent memory": through_lent_memory,
    "older array": through_an_older_array,
}


@pytest.mark.parametrize("name", LOSSES)
@pytest.mark.filterwarnings("ignore::PendingDeprecationWarning")
def test_a_lost_term_is_loud(name):
    with pytest.raises(StepLostError):
        derivative(wrap(lambda x: x + LOSSES[name](x)), 0.7)


def test_a_stored_pickle_opens():
    assert derivative(pickle.loads(b"cbicomplex_step\nwrap\n(cmath\nsin\ntR."), 0.0) == 1
