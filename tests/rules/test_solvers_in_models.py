"""Solvers as models use them: with functions that store results, and with short pulses."""

import math
from types import SimpleNamespace

import numpy as np
import pytest

from bicomplex_step import NotDifferentiableError, derivative, wrap

optimize = pytest.importorskip("scipy.optimize")
integrate = pytest.importorskip("scipy.integrate")

SOLVERS = {
    "brentq": lambda f: optimize.brentq(f, 0.0, 3.0),
    "fsolve": lambda f: optimize.fsolve(f, 1.0),
    "minimize": lambda f: optimize.minimize(lambda x: f(x[0]) ** 2, [1.0]),
    "fmin": lambda f: optimize.fmin(lambda x: f(x[0]) ** 2, [1.0], disp=False),
    "least_squares": lambda f: optimize.least_squares(f, [1.0]),
}


@pytest.mark.parametrize("name", SOLVERS)
def test_what_the_function_stores_follows_the_solution(name):
    def volume(area):
        cube = SimpleNamespace()

        def residual(side):
            cube.volume = side**3
            return side * side - area

        SOLVERS[name](residual)
        return np.sum(cube.volume)

    assert derivative(wrap(volume), 1.3) == pytest.approx(1.5 * math.sqrt(1.3), rel=1e-7)


def test_what_an_equation_stores_is_left_at_the_end():
    def last_rate(k):
        model = SimpleNamespace()

        def rate(t, y):
            model.rate = -k * y
            return model.rate

        integrate.solve_ivp(rate, (0, 1), [1.0], rtol=1e-8, atol=1e-10)
        return model.rate[0]

    assert derivative(wrap(last_rate), 1.3) == pytest.approx(0.3 * math.exp(-1.3), rel=1e-6)


def test_a_pulse_at_a_critical_time_is_not_passed_over():
    def level(dose):
        def rate(y, t):
            return dose * math.exp(-(((t - 50) / 0.1) ** 2))

        return integrate.odeint(rate, 10.0, [0, 50, 100], tcrit=[50.0, 100.0])[-1, 0]

    slope = derivative(wrap(level), 1.3)
    assert slope == pytest.approx(level(2.3) - level(1.3), rel=1e-4)
    assert slope > 0.08


def test_a_coordinate_of_zero_beside_a_large_one():
    def place(a):
        def cost(x):
            return ((x[0] - 1e3 * a) / 100) ** 2 + (x[1] / 100) ** 2

        return optimize.minimize(cost, [900, 400], method="L-BFGS-B").x

    assert derivative(wrap(place), 1.3) == pytest.approx([1e3, 0.0])


@pytest.mark.parametrize("stairs", [math.floor, int, round, lambda x: np.floor([x, x])[0]])
def test_stairs_that_move_are_loud(stairs):
    def total(pace):
        return integrate.solve_ivp(lambda t, y: [stairs(pace * t)], (0, 2), [1.0]).y[0, -1]

    with pytest.raises(NotDifferentiableError, match="jump"):
        derivative(wrap(total), 1.3)


def test_stairs_that_stand_still_are_integrated():
    def total(height):
        return integrate.odeint(lambda y, t: height * math.floor(t), 0.0, [0, 2.5])[-1, 0]

    assert derivative(wrap(total), 1.3) == pytest.approx(2.0, rel=1e-6)


@pytest.mark.parametrize(
    "wave",
    [
        lambda x: x % 1,
        lambda x: math.fmod(x, 1),
        lambda x: np.mod([x, x], 1)[0],
        lambda x: (x - 1) / abs(x - 1),
        lambda x: (x - 1) / np.abs([x - 1, x])[0],
    ],
)
def test_a_jump_made_without_a_comparison_is_loud(wave):
    def total(pace):
        return integrate.odeint(lambda y, t: wave(pace * t), 0.0, [0, 2])[-1, 0]

    with pytest.raises(NotDifferentiableError, match="jump"):
        derivative(wrap(total), 1.3)


def test_a_modulus_far_from_zero_does_not_move_a_switch():
    def speed(drag):
        def rate(v, t):
            return -drag * v * abs(v) * (t < 1)

        return integrate.odeint(rate, 1.0, [0, 2])[-1, 0]

    assert derivative(wrap(speed), 1.3) == pytest.approx(-1 / 2.3**2, rel=1e-5)


def test_iterates_kept_by_a_callback_are_loud_only_if_used():
    def search(a):
        path = []
        found = optimize.minimize(
            lambda x: (x[0] - a) ** 2, [0.0], callback=lambda x: path.append(x[0])
        )
        return found.x[0], path[-1]

    assert derivative(wrap(lambda a: search(a)[0]), 1.3) == pytest.approx(1.0)
    with pytest.raises(NotDifferentiableError, match="callback"):
        derivative(wrap(lambda a: search(a)[1]), 1.3)
