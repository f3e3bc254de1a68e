"""Differential equations with corners, stairs and stiffness, against their closed forms."""

import math

import mpmath
import numpy as np
import pytest
from scipy.integrate import odeint, solve_ivp

from bicomplex_step import NotDifferentiableError, derivative, value_and_derivative, wrap


def by_odeint(rate, start, end):
    return odeint(rate, start, [0, end / 2, end], tfirst=True, mxstep=9999)[-1, -1]


def by_method(method, rtol=1e-6):
    def last(rate, start, end):
        return solve_ivp(rate, (0, end), start, method, rtol=rtol, atol=rtol / 1e3).y[-1, -1]

    return last


SOLVERS = {"odeint": by_odeint} | {x: by_method(x) for x in ("RK45", "LSODA", "BDF", "Radau")}


def check(f, exact, at, rel):
    value, slope = value_and_derivative(wrap(f), at)
    assert value == f(at)
    assert slope == pytest.approx(float(mpmath.diff(exact, at)), rel=rel)


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize("limited", [lambda x: min(x, 1.0), lambda x: np.clip(x, -1, 1)])
def test_a_rate_that_saturates(solver, limited):
    def level(gain):
        return SOLVERS[solver](lambda t, y: [limited(gain * (2 - y[0]))], [0.0], 3.0)

    check(level, lambda a: 2 - mpmath.exp(-a - 1) / a, 2.0, 1e-4)


@pytest.mark.parametrize("solver", SOLVERS)
def test_a_spring_that_is_met_before_any_step_has_reached_the_state(solver):
    def speed(k):
        return SOLVERS[solver](lambda t, y: [y[1], -k * max(y[0] - 1, 0)], [0.0, 1.0], 2.0)

    check(speed, lambda k: mpmath.cos(mpmath.sqrt(k)), 1.3, 1e-4)


@pytest.mark.parametrize("solver", ["odeint", "RK45"])
def test_a_corner_crossed_many_times_is_no_stair(solver):
    def area(height):
        return SOLVERS[solver](
            lambda t, y: [min(math.sin(t), height) + math.cos(4 * t)], [0.0], 6 * math.pi
        )

    assert derivative(wrap(area), 0.5) == pytest.approx(2 * math.pi, rel=1e-3)


@pytest.mark.parametrize("solver", ["odeint", "RK45"])
def test_a_rounded_rate_is_still_loud(solver):
    def level(a):
        return SOLVERS[solver](lambda t, y: round(a * (1 + t), 10) + a - y, [0.0], 1.0)

    with pytest.raises(NotDifferentiableError, match="rounding"):
        derivative(wrap(level), 1.3)


@pytest.mark.parametrize(
    ("solver", "speed"), [("odeint", 1), ("RK45", 1), ("odeint", 1e4), ("BDF", 1e4), ("Radau", 1e4)]
)
def test_a_forcing_with_fixed_stairs(solver, speed):
    def stored(a):
        def rate(t, y):
            return [a * speed * (math.floor(t) - y[0]), a * y[0]]

        return SOLVERS[solver](rate, [0.0, 0.0], 2.5)

    def exact(a):
        return sum(a * t + mpmath.expm1(-a * speed * t) / speed for t in (1.5, 0.5))

    check(stored, exact, 1.3, 1e-4)


@pytest.mark.parametrize(
    ("times", "options"),
    [
        ([0, -0.5, -2], {}),
        ([1, 1, 1.5, 1.5, 2], {}),
        ([0, 0.1 + 0.2, 1], {"tcrit": [0.3, 1]}),
        ([0, 1, 2], {"ml": 0, "mu": 0, "hmax": 0.1}),
    ],
)
def test_the_times_and_options_of_odeint(times, options):
    slopes = derivative(wrap(lambda k: odeint(lambda y, t: -k * y, [1, 2], times, **options)), 0.7)
    spans = np.subtract(times, times[0])
    np.testing.assert_allclose(slopes, np.outer(-spans * np.exp(-0.7 * spans), [1, 2]), rtol=1e-6)


@pytest.mark.parametrize(("method", "speed"), [("RK45", 1), ("BDF", 1), ("BDF", 1e5)])
def test_a_small_jump_that_moves_is_loud_at_a_loose_tolerance(method, speed):
    def level(start):
        def rate(t, y):
            return [speed * (math.sin(t) - y[0]), y[0] - y[1] + (0.02 if t > start else 0.0)]

        return by_method(method, 1e-3)(rate, [0.0, 0.0], 3.0)

    with pytest.raises(NotDifferentiableError, match="jump"):
        derivative(wrap(level), 1.3)


@pytest.mark.parametrize("solver", ["odeint", "RK45"])
def test_a_ramp_that_starts_at_a_fixed_jump(solver):
    def level(gain):
        return SOLVERS[solver](lambda t, y: [max(0, gain * (t - 1)) + (t > 1) - y[0]], [0.0], 3.0)

    check(level, lambda gain: gain * (1 + math.exp(-2)), 1.3, 1e-4)


@pytest.mark.parametrize("solver", ["odeint", "RK45"])
@pytest.mark.parametrize(("offset", "unit"), [(0.0, 1e12), (1e9, 1.0), (0.0, 1e-12)])
def test_a_slope_is_resolved_whatever_the_size_of_the_point(solver, offset, unit):
    def level(p):
        return SOLVERS[solver](
            lambda t, y: [np.cos(40 * t) * ((p - offset) / unit - 2) - y[0]], [1.0], 1.0
        )

    expected = (math.cos(40) + 40 * math.sin(40) - math.exp(-1)) / 1601 / unit
    assert derivative(wrap(level), offset + 2 * unit) == pytest.approx(expected, rel=1e-4)
