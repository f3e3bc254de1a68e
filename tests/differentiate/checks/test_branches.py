"""A slope that a comparison or a rounding decided is refused, and no other is."""

import bisect
import cmath
import inspect
import math
import random

import numpy as np
import pytest
from scipy.optimize import brentq

from bicomplex_step import (
    NotDifferentiableError,
    derivative,
    hessian,
    jacobian,
    primitive,
    value_and_derivative,
    wirtinger,
    wrap,
)

POINTS = np.random.default_rng(0).uniform(0.3, 9, 60).tolist()
FINE = np.linspace(0, 10, 1_000_001)


def halving(a, tolerance=1e-12, high=10.0):
    low = 0.0
    while high - low > tolerance:
        middle = (low + high) / 2
        if middle * middle > a:
            high = middle
        else:
            low = middle
    return low


def halving_arrays(a):
    low, high = np.zeros(np.shape(a)), np.full(np.shape(a), 10.0)
    for _ in range(45):
        middle = (low + high) / 2
        above = np.sign(middle * middle - a) > 0
        low, high = np.where(above, low, middle), np.where(above, middle, high)
    return low


def kepler(e, mean=1.1):
    assert e >= 0
    angle = mean
    while abs(miss := angle - e * np.sin(angle) - mean) > 1e-12:
        angle -= miss / (1 - e * np.cos(angle))
    return angle


def counted(f):
    calls = []
    return calls, lambda x: (calls.append(x), f(x))[1]


STAIRCASES = {
    "bisection": halving,
    "coarse bisection": lambda a: halving(a, 1e-6),
    "moving bracket": lambda a: halving(a, high=a + 1),
    "bisection by sign": halving_arrays,
    "round": lambda x: x + round(x * x, 12),
    "np.round": lambda x: x + np.round(x * x, 9),
    "int": lambda x: int(x * 1e9) / 1e9,
    "floor": lambda x: math.floor(x * 1e7),
    "np.ceil": lambda x: np.ceil(np.stack([x, 2 * x]) * 1e7).sum(),
    "astype": lambda x: (np.stack([x, 2 * x]) * 1e7).astype(int).sum(),
    "//": lambda x: x // 1e-8,
    "divmod": lambda x: divmod(x, 1e-8)[0],
    "np.floor_divide": lambda x: np.floor_divide(np.stack([x, x]), 1e-8),
    "searchsorted": lambda x: FINE[np.searchsorted(FINE, x)],
    "digitize": lambda x: FINE[np.digitize(x, FINE)],
    "bisect": lambda x: FINE[bisect.bisect(FINE, x)],
    "beside a tie": lambda x: halving(x) + max(x - x, 0),
}


@pytest.mark.parametrize("wrapper", [wrap, lambda f: f], ids=["wrapped", "as it is"])
@pytest.mark.parametrize("name", STAIRCASES)
def test_a_staircase_is_refused(name, wrapper):
    for x in (*POINTS[:6], 4.0, 6.25):
        with pytest.raises(NotDifferentiableError, match="decided the slope"):
            derivative(wrapper(STAIRCASES[name]), x)


@pytest.mark.parametrize(
    "f",
    [
        lambda x: np.sum(FINE[:100_001] < x),
        lambda x: FINE[np.argmin((FINE[:100_001] - x) ** 2)],
        lambda x: FINE[np.argsort(abs(FINE[:100_001] - x))[0]],
        lambda x: min(FINE[69_000:71_000].tolist(), key=lambda t: abs(t - x)),
    ],
)
def test_a_search_on_a_fine_grid_is_refused(f):
    with pytest.raises(NotDifferentiableError, match="decided the slope"):
        derivative(f, 0.7000123)


@pytest.mark.parametrize(
    ("f", "point", "slope"),
    [
        *((lambda x: 0.0 if abs(x) < 1e-10 else np.sin(x), x, 1) for x in (0.0, 1e-12, -7e-11)),
        (lambda x: x + (0.0 if -1e-8 < x < 1e-8 else np.sin(x)), 1e-11, 2),
        (lambda x: 0.0 if x * x < 1e-20 else np.sin(x), 0.0, 1),
        (lambda x: 0.0 if x * x <= 0 else np.sin(x), 0.0, 1),
        (lambda x: np.where(abs(x * np.ones(2)) < 1e-9, 0, np.sin(x)), 1e-12, 1),
        (lambda x: 8.0 if math.isclose(x, 2.0) else x**3, 2.0, 12),
        (lambda x: 1e45 if math.isclose(x, 1e15) else x**3, 1e15, 3e30),
        (lambda x: 1e-27 if math.isclose(x, 1e-9) else x**3, 1e-9, 3e-18),
        (lambda x: max(x, 0) + min(x, 0), 0.0, 1),
        (lambda z: -1.0 if cmath.isclose(z, 1j) else z * z, 1j, 2j),
        (lambda z: -1.0 if abs(z - 1j) < 1e-9 else z * z, 1e-12j + 1j, 2j),
        (lambda x: 1.0 if np.allclose(x, 1) else x, 1.0, 1),
    ],
)
def test_a_guard_or_a_shortcut_gets_the_slope_around_it(f, point, slope):
    assert derivative(wrap(f), point) == pytest.approx(slope, rel=1e-10, abs=0)


@pytest.mark.parametrize(
    ("f", "point"),
    [
        (lambda x: 0.0 if np.cos(x) > 1 - 1e-12 else np.sin(x), 0.0),
        (lambda x: round(x, 12), 1e-14),
        (lambda z: np.round(z * z, 10), 0.3 + 1j),
        (lambda z: z + halving(z.imag), 0.3 + 2j),
        (lambda a: halving(a, 1e-16, 1e-4), 2e-9),
        (lambda a: halving(a, 1e-4, 1e8), 2e15),
    ],
)
def test_a_rounding_a_search_or_a_wide_guard_is_refused(f, point):
    with pytest.raises(NotDifferentiableError, match="decided the slope"):
        derivative(wrap(f), point)


@pytest.mark.parametrize("e", [0.0, 1e-14])
def test_a_loop_that_does_not_run_at_the_edge_of_its_domain(e):
    assert derivative(kepler, e) == pytest.approx(math.sin(1.1), rel=1e-12)


def test_every_way_of_asking_is_checked():
    for ask in (
        lambda: derivative(halving_arrays, [2.0, 3.0]),
        lambda: jacobian(lambda p: p[0] * halving(p[1]), [2.0, 3.0]),
        lambda: hessian(lambda p: p[0] * halving(p[1]), [2.0, 3.0]),
        lambda: wirtinger(lambda z: z.real + halving(z.imag), 1 + 2j),
        lambda: derivative(halving, 2.0, h=1e-20),
        lambda: derivative(lambda a: derivative(lambda x: x * halving(a), 1.0), 2.0),
    ):
        with pytest.raises(NotDifferentiableError, match="decided the"):
            ask()


@pytest.mark.parametrize("f", [halving, wrap(halving)])
def test_the_error_gives_both_slopes_and_the_line(f):
    source, first = inspect.getsourcelines(halving)
    line = first + next(k for k, text in enumerate(source) if "> a:" in text)
    with pytest.raises(NotDifferentiableError, match=r"has 0 at z = 4.0, .* show 0\.25") as caught:
        derivative(f, 4.0)
    assert caught.value.place == (__file__, line)
    assert f"{__file__}, line {line}" in str(caught.value)


def test_each_cure_works():
    def polished(a):
        x = halving(a)
        return x - (x * x - a) / (2 * x)

    for cured in (
        polished,
        wrap(lambda a: brentq(lambda x: x * x - a, 0, 10)),
        primitive(halving, lambda a: 0.5 / halving(a)),
    ):
        assert derivative(cured, 2.0) == pytest.approx(0.5 / math.sqrt(2), rel=1e-11)
    assert derivative(lambda x: x if abs(x) < 1e-10 else np.sin(x), 0.0) == 1
    assert derivative(lambda x: 8.0 if x == 2.0 else x**3, 2.0) == 12


def test_a_memo_that_lasts_is_left_at_the_point():
    memo = {"at": 2.0, "value": 8.0}

    def cube(x):
        if not math.isclose(x, memo["at"]):
            memo.update(at=x, value=x**3)
        return memo["value"]

    assert derivative(wrap(cube), 2.0) == pytest.approx(12, rel=1e-12)
    assert memo == {"at": 2.0, "value": 8.0}


def newton(a):
    x = a**0.5 * 1.3
    while abs(move := (x * x - a) / (2 * x)) > 1e-15 * x:
        x -= move
    return x


def fixed_point(a):
    old, new = 0 * a, a**0.5 * 2
    while abs(new - old) > 1e-14 * new:
        old, new = new, (3 * new + a / new) / 4
    return new


def newton_until_equal(a):
    old, new = 0.0, a**0.5 * 1.3
    while new != old and new * new - a != 0:
        old, new = new, (new + a / new) / 2
    return new


def secant(a):
    old, new = a**0.5 * 0.7, a**0.5 * 1.6 + a * 0
    while (rise := new * new - old * old) != 0 and new * new - a != 0:
        old, new = new, new - (new * new - a) * (new - old) / rise
    return new


def secant_from_constants(a):
    old, new = 1.0, 2.0
    while (rise := new * new - old * old) != 0 and new * new - a != 0:
        old, new = new, new - (new * new - a) * (new - old) / rise
    return new


@pytest.mark.parametrize("scale", [1e-9, 1.0, 1e15])
@pytest.mark.parametrize("root", [newton, fixed_point, secant])
def test_a_converged_loop_is_right(root, scale):
    for a in np.multiply(POINTS, scale).tolist():
        assert derivative(root, a) == pytest.approx(0.5 / math.sqrt(a), rel=1e-11)


@pytest.mark.parametrize("root", [secant_from_constants, newton_until_equal])
def test_a_loop_that_stops_on_equality_is_right(root):
    for a in POINTS:
        value, slope = value_and_derivative(root, a)
        assert value == root(a)
        assert slope == pytest.approx(0.5 / math.sqrt(a), rel=1e-11)


def test_real_roots_are_those_of_the_plain_run():
    def largest(k):
        roots = np.roots(np.stack([1 + 0 * k, 0 * k, 3 + 0 * k, 0 * k, 0 * k, -k]))
        return roots[np.isreal(roots)].real.max()

    for k in POINTS[:20]:
        x, slope = value_and_derivative(largest, k)
        assert x == largest(k)
        assert slope == pytest.approx(1 / (5 * x**4 + 9 * x**2), rel=1e-12)


def series(x):
    total = term = 1.0
    for k in range(1, 99):
        term = term * x / k
        total += term
        if abs(term) < 1e-16 * total:
            break
    return total


def simpson(f, a, b, tolerance):
    m = (a + b) / 2
    whole = (b - a) / 6 * (f(a) + 4 * f(m) + f(b))
    halves = (b - a) / 12 * (f(a) + 4 * f((a + m) / 2) + 2 * f(m) + 4 * f((m + b) / 2) + f(b))
    if abs(halves - whole) < tolerance:
        return halves + (halves - whole) / 15
    return simpson(f, a, m, tolerance / 2) + simpson(f, m, b, tolerance / 2)


def test_a_series_and_an_adaptive_integral_are_right():
    for x in POINTS[:25]:
        assert derivative(series, x) == pytest.approx(math.exp(x), rel=1e-13)
        slope = derivative(lambda k: simpson(lambda t: 1 / (1 + k * t), 0, 1, 1e-6), x)
        assert slope == pytest.approx(1 / (x * (1 + x)) - math.log1p(x) / x**2, rel=1e-6)


@pytest.mark.parametrize("scale", [1e-9, 1.0, 1e15])
def test_stable_branches_and_corners_take_one_evaluation(scale):
    for f, point, slope in (
        (lambda x: max(x, 0), 0.0, 1),
        (lambda x: max(0, x), 0.0, 0),
        (lambda x: max(x, scale), scale, 1),
        (lambda x: math.floor(x / scale), 1.5 * scale, 0),
        (lambda x: x - math.floor(x / scale) * scale, 2 * scale, 1),
        (lambda x: 2 * x if 0 < x < 2 * scale else x, scale, 2),
        (lambda x: 2 * x if abs(x) < 2 * scale else x, scale, 2),
        (lambda x: np.where(x > scale, 2 * x, x), np.linspace(0.5, 2, 30_000) * scale, None),
    ):
        calls, watched = counted(f)
        found = derivative(watched, point)
        assert np.all(found == (1 + (point > scale) if slope is None else slope))
        assert len(calls) == 1


def tied(x):
    """Zero, by comparisons that ask for samples."""
    return 0 * max(x - x, 0)


def test_a_right_slope_survives_samples_that_say_little():
    rng, calls = random.Random(0), []

    def only_here(x):
        assert 1.99999999 < x < 2.00000001
        return x * x

    def drifting(x):
        calls.append(None)
        return x * x + len(calls)

    table = np.sin(FINE) + np.random.default_rng(0).normal(0, 1e-8, FINE.shape)

    def interpolated(x):
        k = int(x * 1e5)
        return table[k] + (table[k + 1] - table[k]) * (x * 1e5 - k)

    for f, slope in (
        (only_here, 4),
        (drifting, 4),
        (lambda x: x + 1e-9 * np.arctan((x - 2) / 1e-9), 2),
        (lambda x: (x + 1e11) - 1e11, 1),
        (lambda x: x * 1e6 - math.floor(x * 1e6 + 0.5), 1e6),
        *((lambda x, s=s: x * x + rng.gauss(0, s), 4) for s in np.logspace(-12, 0, 40)),
    ):
        assert derivative(lambda x, f=f: f(x) + tied(x), 2.0) == pytest.approx(slope, rel=1e-15)
    for x in POINTS:
        k = int(x * 1e5)
        assert derivative(interpolated, x) == pytest.approx((table[k + 1] - table[k]) * 1e5)


def test_closeness_with_no_tolerance_is_a_guard_at_one_point():
    def f(x):
        return np.where(np.isclose(x, 0, atol=0), 1.0, np.exp(x))

    assert derivative(f, 0.0) == pytest.approx(1, rel=1e-12)
    assert derivative(f, 1.0) == pytest.approx(np.e)


@pytest.mark.parametrize(("e", "tolerance"), [(0.3, 1e-4), (0.003, 1e-6), (0.0, 1e-3)])
def test_a_coarse_bisection_that_leaves_no_slope(e, tolerance):
    def anomaly(e):
        low, high = 0.0, 3.0
        while high - low > tolerance:
            middle = (low + high) / 2
            low, high = (low, middle) if middle - e * math.sin(middle) > 1 else (middle, high)
        return low

    with pytest.raises(NotDifferentiableError, match="line .* decided the slope"):
        derivative(anomaly, e)
    with pytest.raises(NotDifferentiableError, match="decided the slope"):
        jacobian(lambda p: anomaly(p[0] * p[1]), [e, 1.0])


def test_a_table_of_coarse_classes_has_slope_zero():
    def grade(x):
        return float(sum(x > edge / 10 for edge in range(30)))

    assert [derivative(grade, x) for x in (0.55, 1.2001, 2.999)] == [0, 0, 0]
