"""Ways in which a step could vanish, or leak from one call into another."""

import cmath
import functools
import gc
import logging
import math
import numbers
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from bicomplex_step import NotHolomorphicError, StepLostError, derivative, qmath


@pytest.mark.parametrize(
    ("f", "z"),
    [
        (cmath.exp, 1 + 2j),
        (math.sin, 1.0),
        (lambda z: math.sin(z.imag), 1 + 2j),
        (lambda x: math.sqrt(x * x), 0.0),
        (lambda x: complex(x, 1), 1.0),
    ],
)
def test_the_real_cmath_and_math_are_refused_with_the_cure(f, z):
    with pytest.raises(StepLostError, match="qmath.*wrap"):
        derivative(f, z)


def forgiving(f, fallback=0):
    def guarded(z):
        try:
            return f(z)
        except Exception:
            return fallback

    return guarded


def rewording(z):
    try:
        return cmath.exp(z)
    except Exception:
        raise RuntimeError("model failed") from None


@pytest.mark.parametrize("n", [1, 2])
@pytest.mark.parametrize(
    ("f", "z"),
    [
        (forgiving(cmath.exp), 1 + 2j),
        (forgiving(math.sin), 1.0),
        (forgiving(math.sin, None), 1.0),
        (forgiving(math.sin, math.nan), 1.0),
        (lambda z: z + 1e-6 * forgiving(cmath.exp)(z), 1 + 2j),
        (lambda x: x + forgiving(math.sin)(x), 0.0),  # the fallback is the true value here
        (rewording, 1j),
    ],
)
def test_a_swallowed_error_is_raised_still(f, z, n):
    with pytest.raises(StepLostError, match="qmath.*wrap"):
        derivative(f, z, n)


def test_a_swallowed_error_that_changes_nothing_is_no_error():
    def f(z):
        forgiving(cmath.exp)(z)
        return z * z

    assert derivative(f, 1 + 2j) == 2 + 4j


def test_a_step_does_not_vanish_through_text():
    with pytest.raises(StepLostError, match="text"):
        derivative(lambda x: float(f"{x:.17g}") ** 2, 3.0)


def test_logging_a_value_is_harmless(caplog):
    def f(x):
        logging.warning(f"x = {x:.2f}")
        return x * x

    assert derivative(f, 3.0) == 6
    assert caplog.messages == ["x = 3.00"]
    assert derivative(lambda x: len(f"{x:.2f}"), 3.0) == 0


def test_a_test_of_type_takes_the_plain_branch():
    assert derivative(lambda z: 2 * z if isinstance(z, complex) else 3 * z, 1j) == 2
    assert derivative(lambda x: 2 * x if isinstance(x, float) else 3 * x, 1.0) == 2
    assert derivative(lambda x: 2 * x if isinstance(x, numbers.Real) else 3 * x, 1.0) == 2


def test_a_cache_does_not_discard_the_step():
    f = functools.lru_cache(qmath.sin)
    f(1 + 2j)
    for _ in range(2):
        assert derivative(f, 1 + 2j) == pytest.approx(cmath.cos(1 + 2j), rel=1e-15, abs=0)
    assert type(f(1 + 2j)) is complex


def test_a_cache_does_not_discard_the_mark():
    cached = functools.lru_cache(lambda y: y * y)
    cached(2.0)
    with pytest.raises(NotHolomorphicError):
        derivative(lambda z: z + cached(z.imag), 1 + 2j)


def test_nested_calls_do_not_confuse_their_steps():
    assert derivative(lambda x: x * derivative(lambda y: x + y, 1.0), 1.0) == 1
    assert derivative(lambda x: x * derivative(lambda y: x * y, 2.0), 3.0) == 6
    assert derivative(lambda x: derivative(lambda y: x * y**3, x), 2.0) == 36
    assert derivative(lambda x: derivative(lambda y: x, 1.0), 1.0) == 0


def test_an_inner_call_passes_its_mark_outwards():
    with pytest.raises(NotHolomorphicError):
        derivative(lambda z: derivative(lambda x: (x * z).real, 1.0), 1 + 2j)


def test_a_number_left_over_from_an_earlier_call_is_named():
    kept = []

    def f(x):
        kept.append(x)
        return kept[0] * x

    assert derivative(f, 3.0) == 6
    with pytest.raises(StepLostError, match="earlier call"):
        derivative(f, 3.0)


def test_a_number_leaked_by_an_inner_call_is_named():
    def outer(x):
        kept = []
        derivative(lambda y: kept.append(y) or y, 1.0)
        return x * kept[0]

    with pytest.raises(StepLostError, match="earlier call"):
        derivative(outer, 2.0)


def test_threads_and_failures_do_not_affect_other_calls():
    def work(k):
        for _ in range(100):
            if k % 2:
                with pytest.raises(StepLostError):
                    derivative(forgiving(math.exp), float(k))
            assert derivative(lambda x: x * derivative(lambda y: k * x * y, 1.0), 2.0) == 4 * k

    interval = sys.getswitchinterval()
    sys.setswitchinterval(1e-5)
    try:
        with ThreadPoolExecutor(4) as pool:
            list(pool.map(work, range(1, 9)))
    finally:
        sys.setswitchinterval(interval)


def test_calls_keep_no_objects_alive():
    def calls(count):
        for _ in range(count):
            derivative(qmath.sin, 1 + 2j)
            derivative(lambda z: z.real + 1j * z.imag, 1j, 2)
            forgiving(lambda x: derivative(forgiving(math.exp), x))(1.0)
        gc.collect()
        return sys.getallocatedblocks()

    before = calls(100)
    assert calls(500) - before < 100


def test_what_f_stores_is_of_the_point_itself_after_a_check_nearby():
    points = []

    def f(x):
        points.append(f"{x:.6f}")
        return np.array([x, 1.0]).sum()

    assert derivative(f, 5.0) == 1
    assert len(set(points)) > 1
    assert points[-1] == "5.000000"
