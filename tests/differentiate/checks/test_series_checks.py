"""Right or loud at every order."""

import cmath
import math
import warnings

import mpmath
import numpy as np
import pytest
from numpy.testing import assert_allclose

from bicomplex_step import (
    NotDifferentiableError,
    NotHolomorphicError,
    StepLostError,
    derivative,
    qmath,
    taylor,
    wrap,
)

every_order = pytest.mark.parametrize("n", [2, 5, 30])


@every_order
@pytest.mark.parametrize(
    ("f", "z"),
    [
        (lambda z: abs(z) ** 2, 1 + 2j),
        (lambda z: z.conjugate() ** 2, 0j),
        (lambda z: z * z.conjugate(), 0j),
        (lambda z: np.exp(z) + 1e-9 * z.real, np.array([1j, 2.0])),
    ],
)
def test_code_that_is_not_holomorphic(f, z, n):
    with pytest.raises(NotHolomorphicError):
        taylor(f, z, n)


def test_a_conjugate_that_shows_only_at_a_high_order():
    def f(z):
        return qmath.exp(z) + z.conjugate() ** 12

    assert taylor(f, 0j, 11)[11] == pytest.approx(1 / math.factorial(11), 1e-14)
    with pytest.raises(NotHolomorphicError, match="order 12"):
        taylor(f, 0j, 12)


@pytest.mark.parametrize("n", [2, 5, 14])
def test_holomorphic_code_in_real_and_imaginary_parts(n):
    def f(z):
        return z.conjugate() / (z.real**2 + z.imag**2)

    for z in np.random.default_rng(0).normal(size=(20, 2)) @ [1, 1j]:
        assert_allclose(taylor(f, z, n), [(-1) ** k / z ** (k + 1) for k in range(n + 1)], 1e-10)


@every_order
def test_lost_steps(n):
    def swallowed(z):
        try:
            return cmath.exp(z)
        except TypeError:
            return z

    for f in (cmath.exp, swallowed, lambda x: float(f"{x:.17g}")):
        with pytest.raises(StepLostError):
            taylor(f, 0.5, n)


@every_order
def test_points_that_are_mixed(n):
    with pytest.raises(ValueError, match="not elementwise"):
        taylor(lambda x: x / x.sum(), np.arange(1.0, 5), n)


def bisected_root(a):
    low, high = 0.0, 4.0
    while high - low > 1e-12:
        middle = (low + high) / 2
        low, high = (middle, high) if middle * middle < a else (low, middle)
    return low


def newton_root(a):
    x = 1.0
    while abs(move := (x * x - a) / (2 * x)) > 1e-14:
        x -= move
    return x


def guarded_sinc(x):
    return 1 - x * x / 6 if abs(x) < 1e-4 else math.sin(x) / x


@every_order
@pytest.mark.parametrize("f", [bisected_root, lambda x: round(x, 12)])
def test_staircases(f, n):
    with pytest.raises(NotDifferentiableError, match="comparison or rounding"):
        taylor(f, 2.0, n)


def test_a_guard_gets_the_terms_beyond_its_series():
    assert derivative(wrap(guarded_sinc), 0.0, 2) == pytest.approx(-1 / 3)
    for f, x in ((guarded_sinc, 0.0), (lambda x: guarded_sinc(x - 1), 1.0)):
        assert taylor(wrap(f), x, 6) == pytest.approx([1, 0, -1 / 6, 0, 1 / 120, 0, -1 / 5040])
    with pytest.raises(NotDifferentiableError, match="order 4"):
        taylor(wrap(guarded_sinc), 0.0, 14)


@pytest.mark.parametrize("x", [-1e-3, 1e-3])
def test_a_smooth_join_nearby_is_not_taken_for_a_guard(x):
    found = taylor(lambda x: math.e + (x**3 if x + 0.05 > 0.05 else 0 * x), x, 4)
    assert found[3:] == [x > 0, 0]


@pytest.mark.parametrize("n", [2, 6, 16])
def test_a_loop_that_has_converged_is_no_false_alarm(n):
    for a in np.random.default_rng(0).uniform(1.8, 9, 12).tolist():
        expected = [float(mpmath.binomial(0.5, k)) * a ** (0.5 - k) for k in range(n + 1)]
        assert_allclose(taylor(newton_root, a, n), expected, 1e-4)


@pytest.mark.parametrize("x", [1e-3, 0.5, -0.8, np.array([0.4, 0.5])])
def test_a_sum_that_stops_before_the_order_that_is_asked_for(x):
    def f(x):
        total, term, k = 0.0, 1.0 + 0 * x, 0
        while np.any(abs(term) > 1e-17):
            total, k = total + term, k + 1
            term = term * x / k
        return total

    assert_allclose(derivative(f, x, 2), np.exp(x), 1e-8)
    assert_allclose(derivative(f, x, 20), np.exp(x), 1e-12)


@pytest.mark.parametrize(
    "goes_on", [lambda t, s: abs(t) > 1e-16 * abs(s), lambda t, s: abs(t / s) > 1e-16]
)
@pytest.mark.parametrize("x", [1e-3, 0.5])
def test_a_sum_that_stops_on_a_relative_tolerance(goes_on, x):
    def f(x):
        total, term, k = 1.0, 1.0, 0
        while goes_on(term, total):
            k += 1
            term = term * x / k
            total = total + term
        return total

    assert derivative(f, x, 2) == pytest.approx(math.exp(x), rel=1e-10)
    assert_allclose(derivative(f, x, 20), np.exp(x), 1e-12)


@pytest.mark.parametrize(("a", "n"), [(3 + 1j, 4), (np.array([3 + 1j, 2.6]), 4)])
def test_a_loop_that_stops_on_equality_ends_though_late_terms_flicker(a, n):
    def f(a):
        new, old = a, 0
        for _ in range(1000):
            if np.all(new == old):
                return new
            new, old = (new + a / new) / 2, new
        raise AssertionError("the loop does not end")

    assert_allclose(taylor(f, a, n)[n], float(mpmath.binomial(0.5, n)) * a ** (0.5 - n), 1e-11)


@pytest.mark.parametrize(("width", "x"), [(1e-3, 0.0), (1e-5, 8e-6)])
def test_a_linear_guard_gets_its_second_derivative(width, x):
    found = derivative(lambda x: 1 + x / 2 if abs(x) < width else np.expm1(x) / x, x, 2)
    assert found == pytest.approx(1 / 3 + x / 4, rel=1e-9)


def test_a_relative_tolerance_that_is_met_only_at_zero():
    def lambert(a):
        old, new = 0.0, a
        while not math.isclose(new, old, rel_tol=1e-13):
            old, new = new, a * math.exp(-new)
        return new

    assert derivative(wrap(lambert), 0.0) == 1
    assert derivative(wrap(lambert), 0.0, 2) == pytest.approx(-2, rel=1e-12)


@pytest.mark.parametrize("z", [0.7, np.array([0.7, 2.0])])
@pytest.mark.parametrize("f", [lambda z: np.arcsin(z / z), lambda z: np.cbrt((1j * z).real)])
def test_a_constant_may_sit_on_a_singular_point(f, z):
    assert_allclose(derivative(lambda z: f(z) + z**3, z, 3), 6)


def test_a_term_that_overflows_only_on_the_way():
    found = derivative(lambda x: np.hypot(x, 1e-150), 1e-150, 3)
    assert found == pytest.approx(-3 / 2**2.5 * 1e300)


def sinc(z):
    return np.sin(z) / z


@pytest.mark.parametrize(
    ("f", "z", "n"),
    [
        (sinc, 1e-4, 14),
        (sinc, 1.0, 20),
        (lambda z: 1e-30 * sinc(z * 1e9), 1e-13j, 14),
        (lambda z: np.exp(sinc(z)), np.linspace(1e-6, 1, 60), 14),
        (lambda z: 1 / np.tanh(z) - 1 / z, 1e-3, 13),
        (lambda z: (z * z - 1) / (z * z * z - 1), 1.0001, 14),
    ],
)
def test_cancellation_warns(f, z, n):
    with pytest.warns(RuntimeWarning, match="cancellation has left about . correct digits") as seen:
        derivative(f, z, n)
    assert seen[0].filename == __file__


def test_the_warning_knows_about_how_many_digits_are_left():
    excess = []
    for z in np.geomspace(0.5, 8, 40).tolist():
        with warnings.catch_warnings(record=True, action="always") as seen:
            found = derivative(sinc, z, 14)
        with mpmath.workdps(60):
            digits = -math.log10(abs(found / mpmath.diff(mpmath.sinc, z, 14) - 1) + 1e-17)
        if seen:
            excess.append(digits - seen[0].message.digits)
        else:
            assert digits > 6
    assert min(excess) > -2
    assert 0 < np.median(excess) < 2


@pytest.mark.parametrize(
    ("f", "z", "n"),
    [
        (lambda z: np.sin(z) ** 2 + np.cos(z) ** 2, 0.3, 8),
        (lambda z: np.sin(z) ** 2 + np.cos(z) ** 2 - 1, 0.3, 3),
        (lambda z: np.exp(np.log(z)), 1.7, 4),
        (lambda z: np.exp(-((z / 1e-9) ** 2) / 2), 1e-9, 2),
        (lambda z: 1 / (1 + z * z), 1.0, 30),
        (np.sin, np.linspace(0, 2 * np.pi, 1001), 6),
        (np.tan, 0.0, 30),
    ],
)
def test_terms_that_vanish_give_no_warning(f, z, n):
    with warnings.catch_warnings(record=True, action="always") as seen:
        taylor(f, z, n)
    assert not seen


@pytest.mark.parametrize("zero", [0.0, np.zeros(3), np.zeros(100)])
def test_a_kink_of_abs_that_f_smooths(zero):
    def first(f, n):
        return np.array(taylor(f, zero, n)).reshape(n + 1, -1)[:, 0]

    assert_allclose(first(lambda x: abs(x + x * x) ** 2, 5), [0, 0, 1, 2, 1, 0], atol=1e-15)
    assert_allclose(first(lambda x: abs(x + 1j * x * x) ** 2, 5), [0, 0, 1, 0, 1, 0], atol=1e-15)
    assert_allclose(first(lambda x: abs(x * x * (1 - x)), 4), [0, 0, 1, -1, 0], atol=1e-15)
    assert not first(lambda x: abs(x) ** 3, 2).any()
    with pytest.raises(NotDifferentiableError, match="order 3"):
        first(lambda x: abs(x) ** 3, 3)
