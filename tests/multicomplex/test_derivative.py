"""What multicomplex.derivative returns, and when it refuses."""

import functools
import math
from collections import namedtuple

import numpy as np
import pytest

from bicomplex_step import NotDifferentiableError, NotHolomorphicError, StepLostError, qmath
from bicomplex_step.multicomplex import Multicomplex, derivative

HBAR = 1.054571817e-34


def test_results_are_plain_and_keep_their_shape():
    Pair = namedtuple("Pair", "a b")
    result = derivative(lambda x, c: {"p": Pair(c * x, 7), "q": [(1j * x,)]}, 2, args=(3,))
    assert repr(result) == repr({"p": Pair(3.0, 0.0), "q": [(1j,)]})
    assert derivative(lambda x: x * np.array([[1.0, 2.0]]), 1.0).tolist() == [[1.0, 2.0]]
    assert derivative(lambda x: [x * x], 3.0, 0) == [9.0]
    assert derivative(lambda x: (), 3.0) == ()


@pytest.mark.parametrize(
    ("f", "z", "n", "expected"),
    [
        (lambda x: qmath.exp(x / HBAR), 0.0, 1, 1 / HBAR),
        (lambda x: qmath.exp(x / HBAR), 0.0, 6, HBAR**-6),
        (lambda x: qmath.exp(x * HBAR), 0.0, 5, HBAR**5),
        (lambda x: qmath.sin(x / 1e-120), 0.0, 1, 1e120),
        (lambda x: qmath.sin(x * 1e-90), 0.0, 3, -1e-270),
        (lambda x: x * 1e-280 * 1e280, 1.0, 1, 1),
        (lambda x: x + qmath.exp(-700 * x), 1.0, 1, 1),
        (lambda x: x + 1e200 * x**3, 0.0, 1, 1),
        (qmath.exp, 1e-34, 7, 1),
        (qmath.exp, 1e-300, 2, 1),
        (qmath.log, 1e-34, 4, -6e136),
        (qmath.log, 1e-280, 1, 1e280),
        (qmath.log, 1e30, 6, -120e-180),
        (qmath.log, 1e200, 1, 1e-200),
        (qmath.sin, 1e30, 2, -math.sin(1e30)),
        (qmath.tanh, 300.0, 1, 4 * math.exp(-600)),
        (lambda x: qmath.sqrt(-1 + 1j * x * x + x), 0.0, 1, -0.5j),
    ],
)
def test_default_step_suits_the_scale(f, z, n, expected):
    assert derivative(f, z, n) == pytest.approx(expected, rel=1e-14, abs=0)


@pytest.mark.parametrize("n", [1, 2, 3, 4])
def test_a_zero_derivative_is_zero(n):
    for p in range(8):
        expected = math.factorial(n) if p == n else 0
        assert derivative(lambda x, p=p: x**p, 0.0, n) == expected
        assert derivative(lambda x, p=p: math.prod([x - 1] * p), 1.0, n) == expected
    assert derivative(lambda x: qmath.sin(x) - x, 0.0, n) == (-1 if n == 3 else 0)
    assert derivative(lambda x: 0.0**x + 0 * x, 2.0, n) == 0


def test_underflow_is_loud():
    with pytest.raises(StepLostError, match="underflows"):
        derivative(qmath.exp, 1.0, 2, h=1e-200)
    with pytest.raises(StepLostError, match="underflows"):
        derivative(lambda x: x * 1e-200 * 1e200, 1.0, h=1e-200)
    with pytest.raises(StepLostError, match="underflows"):
        derivative(lambda x: qmath.sin(x) * 1e-305, 1.0)


@pytest.mark.parametrize("h", [None, 1e-20, 1e-4])
def test_cauchy_riemann(h):
    for f in (abs, qmath.phase, lambda z: z.conjugate(), lambda z: z + 1e-3 * z.real):
        with pytest.raises(NotHolomorphicError, match="wirtinger"):
            derivative(f, 1 + 2j, h=h)
    assert derivative(lambda z: qmath.rect(*qmath.polar(z)), 1 + 2j, h=h) == pytest.approx(1)


def test_cauchy_riemann_allows_for_rounding_and_covers_each_order():
    assert abs(derivative(lambda z: qmath.rect(*qmath.polar(z)) - z, 0.3 + 2j)) < 1e-15
    assert abs(derivative(lambda z: qmath.rect(*qmath.polar(z)), 0.3 + 2j, 2)) < 1e-15
    with pytest.raises(NotHolomorphicError):
        derivative(lambda z: z * z.conjugate(), 0j, 2)
    assert derivative(abs, -2.0) == -1


@pytest.mark.parametrize("h", [None, 1e-20])
@pytest.mark.parametrize(
    "f",
    [abs, qmath.sqrt, lambda x: qmath.sqrt(x * x), lambda x: x**0.5, lambda x: qmath.acos(x + 1)],
)
def test_kinks_and_branch_points(f, h):
    with pytest.raises(NotDifferentiableError):
        derivative(lambda x: 1 + f(x), 0.0, h=h)
    assert derivative(lambda x: 3 * x if abs(f(x)) < 1 else x, 0.0, h=h) == 3


@pytest.mark.parametrize(
    ("f", "error"),
    [
        (lambda x: 1 / x, ZeroDivisionError),
        (lambda x: x**-2, ZeroDivisionError),
        (lambda x: 1 / (x * x), ZeroDivisionError),
        (lambda x: (qmath.exp(x) - 1) / x if x != 0 else 1, ZeroDivisionError),
        (qmath.log, ValueError),
        (lambda x: qmath.exp(x + 1000), OverflowError),
    ],
)
def test_poles_raise_as_the_plain_code_does(f, error):
    with pytest.raises(error) as caught:
        derivative(f, 0.0)
    assert caught.type is error


@pytest.mark.parametrize(
    "f",
    [
        lambda x: x * derivative(lambda y: x + y, 1.0),
        lambda x: derivative(lambda y: x, 1.0),
        lambda x: derivative(qmath.sin, x),
        lambda x: x * Multicomplex(1j, 1),
        lambda x: float(x * x),
    ],
)
def test_steps_are_not_confused_or_dropped(f):
    with pytest.raises(StepLostError):
        derivative(f, 0.0)


def test_independent_calls_and_caches_do_no_harm():
    assert derivative(lambda x: x * derivative(lambda y: y * y, 3.0), 1.0) == 6
    square = functools.cache(lambda x: x * x)
    assert [square(3.0), derivative(square, 3.0), derivative(square, 3.0)] == [9, 6, 6]


@pytest.mark.parametrize(
    ("error", "changes"),
    [
        *[(TypeError, c) for c in ({"f": 1}, {"z": "1"}, {"z": [1.0]}, {"args": 1}, {"f": repr})],
        *[(ValueError, c) for c in ({"n": 11}, {"n": -1}, {"h": 0.0}, {"h": math.nan})],
    ],
)
def test_bad_arguments(error, changes):
    with pytest.raises(error):
        derivative(**{"f": qmath.exp, "z": 1.0, **changes})
