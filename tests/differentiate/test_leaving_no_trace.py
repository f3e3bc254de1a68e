"""A check never hangs the user's program, and nothing of the library's own reaches the user."""

import itertools
import math
import operator
import sys
import time
import warnings

import numpy as np
import pytest
from scipy import integrate

from bicomplex_step import (
    NotDifferentiableError,
    StepLostError,
    derivative,
    hessian,
    jacobian,
    primitive,
    qmath,
    taylor,
    wrap,
)


def heron(a):
    y = a
    while abs(y * y - a) > 1e-14 * a:  # for a negative a, this never ends
        y = (y + a / y) / 2
    return y


def root_derivative(a, order):
    return math.prod(0.5 - k for k in range(order)) * a ** (0.5 - order)


@pytest.mark.parametrize("order", [2, 3, 6])
@pytest.mark.parametrize("point", [1e-6, 0.3, 2.0, 2.005, 1e5])
@pytest.mark.parametrize("constant", [0.0, 10.0, 1e9])
def test_checks_of_a_series_stay_near_the_point(constant, point, order):
    seen = []

    def f(a):
        seen.append(getattr(a, "z1", a))
        return constant + heron(a)

    assert derivative(f, point, order) == pytest.approx(root_derivative(point, order), rel=1e-9)
    assert max(abs(x / point - 1) for x in seen) < 1 / 3
    assert seen[-1] == point


def spin():
    while True:
        pass


def spin_and_catch():
    while True:
        try:
            time.sleep(1e-3)
        except Exception:
            pass


def wander():
    heron(-2.0)


@pytest.mark.parametrize("outside", [spin, spin_and_catch, wander, sys.exit])
@pytest.mark.parametrize(
    "slope", [lambda f: derivative(f, 2.0), lambda f: jacobian(lambda p: f(p[1]), [1.0, 2.0])[1]]
)
def test_a_point_outside_the_domain_is_passed_over(outside, slope):
    strayed = []

    def f(x):
        if x > 2.000001:
            strayed.append(x)
            outside()
        return np.array([x, x * x]).sum()  # an object array, which calls for a check nearby

    assert slope(f) == 5
    assert strayed


def test_a_check_inside_another_is_abandoned_alone():
    def inner(x):
        return np.array([x]).sum() ** 2 if x < 2.000001 else spin()

    assert derivative(lambda y: np.array([y]).sum() * derivative(inner, 2.0), 1.0) == 4


def test_a_circle_that_leaves_the_domain_is_abandoned():
    def f(z):
        return qmath.exp(z) if abs(z - 2) < 0.3 else spin()

    assert derivative(primitive(f), 2.0) == pytest.approx(math.exp(2), rel=1e-12)


ENTRY_POINTS = [
    lambda f: derivative(f, 2.0),
    lambda f: derivative(f, 2.0, 2),
    lambda f: taylor(f, 2.0, 12),
    lambda f: jacobian(f, [2.0, 2.0]),
    lambda f: hessian(f, [2.0, 2.0]),
]


def kept_by(entry_point):
    kept = []

    def f(x):
        pair = x * np.ones(2)
        kept.append((pair[0], pair))
        return pair[0] + pair[1]

    entry_point(f)
    return kept[0]


@pytest.mark.parametrize(
    "use",
    [
        *(operator.mul, operator.truediv, operator.pow, operator.floordiv, operator.eq),
        *(np.hypot, np.isclose, qmath.log, qmath.rect),
        lambda x, y: np.prod(x) * np.sum(y),
    ],
)
def test_kept_numbers_act_as_their_values(use):
    plain = 2.0, np.full(2, 2.0)
    for a, b in itertools.product(map(kept_by, ENTRY_POINTS), repeat=2):
        for i, j in [(0, 0)] if use in (qmath.log, qmath.rect) else np.ndindex(2, 2):
            assert np.array_equal(np.asarray(use(a[i], b[j]), complex), use(plain[i], plain[j]))


@pytest.mark.parametrize("first", ENTRY_POINTS)
@pytest.mark.parametrize("second", ENTRY_POINTS)
def test_a_kept_number_in_a_later_call_is_refused(first, second):
    kept = kept_by(first)[0]
    with pytest.raises(StepLostError):
        second(lambda x: kept * np.sum(x))


@pytest.mark.parametrize("entry_point", ENTRY_POINTS)
@pytest.mark.parametrize("prepare", [wrap, lambda f: f])
def test_a_result_that_contains_itself_is_refused(entry_point, prepare):
    def f(x):
        result = [x]
        result.append(result)
        return result

    with pytest.raises(ValueError, match="contains itself"):
        entry_point(prepare(f))


@pytest.mark.parametrize("entry_point", ENTRY_POINTS)
def test_ctrl_c_that_compiled_code_overlooks_stays_ctrl_c(entry_point):
    def f(x):
        raise SystemError("returned a result with an exception set") from KeyboardInterrupt()

    with pytest.raises(KeyboardInterrupt):
        entry_point(f)


@pytest.mark.parametrize("action", ["always", "error"])
def test_a_failed_solve_for_the_slope_gives_no_warning(action):
    def f(x):
        return integrate.odeint(lambda y, t: (x - 1) * 1e300 * np.exp(10 * t) - y, [1.0], [0, 1])

    with warnings.catch_warnings(record=True, action=action) as caught:
        with pytest.raises(NotDifferentiableError, match="sensitivity equations"):
            derivative(wrap(f), 1.0)
    assert not caught
