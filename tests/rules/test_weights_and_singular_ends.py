"""``quad`` with a weight, and between singular ends that move, against closed forms."""

import cmath
from math import cos, exp, inf, log, sqrt

import mpmath as mp
import numpy as np
import pytest
from scipy.integrate import dblquad, quad
from scipy.optimize import brentq

from bicomplex_step import NotDifferentiableError, derivative, derivatives, hessian, jacobian, wrap


def weighted(f, a, b, weight, wvar, **options):
    return quad(f, a, b, weight=weight, wvar=wvar, **options)[0]


def wave(p, q, a, b):
    rate = 1j * q - p
    return ((0 if b is None else mp.exp(rate * b)) - mp.exp(rate * a)) / rate


def algebraic(p, q, logs):
    """The integral of t*(t - p)**(q - 2)*(3*q - t)**-p from p to 3*q, with logarithms."""

    def moment(x, y):
        length = 3 * q - p
        return length ** (x + y + 1) * (p * mp.beta(x + 1, y + 1) + length * mp.beta(x + 2, y + 1))

    return mp.diff(moment, (q - 2, -p), logs)


def quartic_period(p, q):
    end = brentq(lambda x: q * x**4 - p, 0, 5)
    return quad(lambda x: 1 / sqrt(p - q * x**4), -end, end)[0]


CASES = {
    "cos": (
        lambda p, q: weighted(lambda t: exp(-p * t), p, q * q, "cos", 20 * q),
        lambda p, q: wave(p, 20 * q, p, q * q).real,
    ),
    "sin, reversed": (
        lambda p, q: weighted(lambda t: exp(-p * t), q, p, "sin", -q),
        lambda p, q: wave(p, -q, q, p).imag,
    ),
    "cos to infinity": (
        lambda p, q: weighted(lambda t: exp(-p * t), p, inf, "cos", q),
        lambda p, q: wave(p, q, p, None).real,
    ),
    "sin from infinity": (
        lambda p, q: weighted(lambda t: exp(p * t), -inf, -q, "sin", q),
        lambda p, q: -wave(p, q, q, None).imag,
    ),
    "a slow decay": (
        lambda p, q: weighted(lambda t: t / (p * p + t * t), 0, inf, "sin", q),
        lambda p, q: mp.pi / 2 * mp.exp(-p * q),
    ),
    "zero frequency": (
        lambda p, q: weighted(lambda t: exp(-p * t), 0, inf, "cos", q - 1.3),
        lambda p, q: wave(p, q - 1.3, 0, None).real,
    ),
    "complex": (
        lambda p, q: (
            weighted(lambda t: 1j * cmath.exp(-p * t), 0, q, "cos", q, complex_func=True).imag
        ),
        lambda p, q: wave(p, q, 0, q).real,
    ),
    "cauchy": (
        lambda p, q: weighted(lambda t: exp(q * t), -q, 2 * q, "cauchy", p),
        lambda p, q: mp.exp(p * q) * (mp.ei(q * (2 * q - p)) - mp.ei(-q * (q + p))),
    ),
    "a pole outside": (
        lambda p, q: weighted(lambda t: t, 3, q, "cauchy", p),
        lambda p, q: q - 3 + p * mp.log((q - p) / (3 - p)),
    ),
    **{
        name: (
            lambda p, q, name=name: weighted(lambda t: t, p, 3 * q, name, (q - 2, -p)),
            lambda p, q, logs=logs: algebraic(p, q, logs),
        )
        for name, logs in [
            ("alg", (0, 0)),
            ("alg-loga", (1, 0)),
            ("alg-logb", (0, 1)),
            ("alg-log", (1, 1)),
        ]
    },
    "alg, reversed": (
        lambda p, q: weighted(lambda t: p * t, q, 0, "alg", [-0.99, 0]),
        lambda p, q: -p * q**1.01 / 1.01,
    ),
    "a constant period": (
        lambda p, q: p * q * quad(lambda x: 1 / sqrt(2 * p - x * x), -sqrt(2 * p), sqrt(2 * p))[0],
        lambda p, q: mp.pi * p * q,
    ),
    "a pendulum": (
        lambda p, q: quad(lambda x: 1 / sqrt(q * (cos(x) - cos(p))), 0, p)[0],
        lambda p, q: mp.sqrt(2 / q) * mp.ellipk(mp.sin(p / 2) ** 2),
    ),
    "turning points from a solver": (
        quartic_period,
        lambda p, q: (p * q) ** -0.25 * mp.beta(0.25, 0.5) / 2,
    ),
    "an action": (
        lambda p, q: quad(lambda x: np.sqrt(p - q * x * x), -sqrt(p / q), sqrt(p / q))[0],
        lambda p, q: mp.pi / 2 * p / mp.sqrt(q),
    ),
    "powers": (
        lambda p, q: quad(lambda x: p * (q * q - x * x) ** -0.7, -q, q)[0],
        lambda p, q: p * q**-0.4 * mp.beta(0.5, 0.3),
    ),
    "logarithms": (
        lambda p, q: quad(lambda x: log(p * q - x * x), -sqrt(p * q), sqrt(p * q))[0],
        lambda p, q: mp.sqrt(p * q) * (2 * mp.log(4 * p * q) - 4),
    ),
    "a threshold": (
        lambda p, q: quad(lambda x: exp(-q * x) / sqrt(x * x - p), sqrt(p), inf)[0],
        lambda p, q: mp.besselk(0, q * mp.sqrt(p)),
    ),
}
POINT = (0.7, 1.3)
FIRST_ORDER = {  # f, and its slope at 0.7
    "a pole beside a jump": (
        lambda c: weighted(lambda t: 1.0 * (t > 0.65), 0, 2, "cauchy", c, limit=200),
        -1 / 1.3 - 1 / 0.05,
    ),
    "a semicircle": (
        lambda r: weighted(lambda t: sqrt(max(r * r - t * t, 0)), -r, r, "cauchy", r / 3),
        -np.pi / 3,
    ),
    "an exponent": (
        lambda p: quad(lambda x: (p * p - x * x) ** (p - 1), -p, p)[0],
        float(mp.diff(lambda p: p ** (2 * p - 1) * mp.beta(0.5, p), 0.7)),
    ),
    "a narrow peak": (
        lambda b: quad(lambda t: (b - t) ** -0.5 + b * exp(-1e6 * (t - 0.402) ** 2), 0, b)[0],
        0.7**-0.5 + 1e-3 * sqrt(np.pi),
    ),
    "cycles of one size": (
        lambda w: weighted(lambda t: 1 / t, 1, inf, "sin", w + 1.3),
        -np.sin(2) / 2,
    ),
    "an integrand that oscillates": (
        lambda w: w + weighted(lambda t: np.sinc(t / np.pi), 0, inf, "cos", w - 0.4),
        1.0,
    ),
    "zero frequency, from 1": (
        lambda w: weighted(lambda t: exp(-t), 1, inf, "sin", w - 0.7),
        2 / np.e,
    ),
}


@pytest.mark.parametrize("name", FIRST_ORDER)
def test_first_order(name):
    f, expected = FIRST_ORDER[name]
    assert derivative(wrap(f), 0.7) == pytest.approx(expected, rel=1e-9)


@pytest.mark.parametrize("name", CASES)
def test_slopes(name):
    f, exact = CASES[name]
    with mp.workdps(25):
        p, q, pp, pq, qq = (
            float(mp.diff(exact, POINT, n)) for n in [(1, 0), (0, 1), (2, 0), (1, 1), (0, 2)]
        )

    def near(expected):
        return pytest.approx(np.array(expected), abs=1e-8 * np.abs(expected).max())

    assert jacobian(wrap(lambda x: f(*x)), POINT) == near([p, q])
    assert hessian(wrap(lambda x: f(*x)), POINT) == near([[pp, pq], [pq, qq]])
    value, *found = derivatives(wrap(lambda s: f(POINT[0] + s, POINT[1] + s)), 0.0, 2)
    assert value == f(*POINT)
    assert np.array(found) == near([p + q, pp + 2 * pq + qq])


@pytest.mark.parametrize("scale", [1e-9, 1e15])
def test_turning_points_at_any_scale(scale):
    found = derivative(wrap(CASES["a constant period"][0]), scale, args=(1.0,))
    assert found == pytest.approx(np.pi, rel=1e-10)


def test_an_inner_singular_end():
    def f(p):
        return dblquad(lambda y, x: (p + y) / sqrt(p * x - y * y), 1, 2, 0, lambda x: sqrt(p * x))[
            0
        ]

    expected = np.pi / 2 + (sqrt(8) - 1) / (3 * sqrt(0.7))
    assert derivative(wrap(f), 0.7) == pytest.approx(expected, rel=1e-10)


NO_SLOPE = {
    "a corner at zero frequency": lambda x: weighted(lambda t: 1 / (1 + t * t), 0, inf, "cos", x),
    "a pole on a kink": lambda x: weighted(abs, -1, 2, "cauchy", x),
    "a jump that moves": lambda x: weighted(
        lambda t: 1.0 * (t > x), -1, 2, "cos", 1 + x, limit=200
    ),
    "an end that leaves its singularity": lambda x: quad(lambda t: t**-0.5, x, 1)[0],
    "a weak end that does": lambda x: quad(lambda t: 100 + log(t), x, 1)[0],
    "a singularity that leaves its end": lambda x: quad(lambda t: (t + 2 * x) ** -0.3, -x, 1)[0],
}


@pytest.mark.filterwarnings("ignore::scipy.integrate.IntegrationWarning")
@pytest.mark.parametrize("name", NO_SLOPE)
def test_no_slope_is_loud(name):
    with pytest.raises(NotDifferentiableError):
        derivative(wrap(NO_SLOPE[name]), 0.0)


def test_a_fixed_jump_beside_a_singular_end_must_be_listed():
    def f(b, points):
        return quad(lambda t: (t > 0.3) / sqrt(b - t), 0, b, points=points, limit=200)[0]

    with pytest.raises(NotDifferentiableError, match="points"):
        derivative(wrap(f), 1.3, args=(None,))
    assert derivative(wrap(f), 1.3, args=([0.3],)) == pytest.approx(1, rel=1e-9)
