"""Near a small divisor a result is right or warned of, and ordinary code pays for no check."""

import math
import warnings

import mpmath as mp
import numpy as np
import pytest
from scipy.integrate import solve_ivp

from bicomplex_step import (
    CancellationWarning,
    derivative,
    hessian,
    jacobian,
    taylor,
    wirtinger,
    wirtinger_jacobian,
    wrap,
)

# Each is the removable point, and a formula in the functions of NumPy or mpmath.
REMOVABLE = {
    "Bernoulli": (0.0, lambda m, x: x / m.expm1(x)),
    "a value that cancels": (0.0, lambda m, x: (m.exp(x) - 1) / x),
    "a result that vanishes": (0.0, lambda m, x: (1 - m.cos(x)) / x),
    "Langevin": (0.0, lambda m, x: 1 / m.tanh(x) - 1 / x),
    "a negative power": (0.0, lambda m, x: (m.sqrt(1 + x) - 1) * x**-1),
    "a logarithm near 1": (0.0, lambda m, x: m.log(1 + x) / x),
    "two logarithms": (0.0, lambda m, x: m.log(x * m.expm1(x)) - m.log(x * x)),
    "compound interest": (0.0, lambda m, x: (1 + x) ** (1 / x)),
    "a divided difference": (1.5, lambda m, x: (m.exp(x) - m.exp(1.5)) / (x - 1.5)),
    "vanishing away from 0": (1.0, lambda m, x: (1 - m.cos(x - 1)) / (x - 1)),
}
ENTRY_POINTS = {
    "real": (1, derivative),
    "complex": (1, lambda f, x: derivative(f, complex(x))),
    "grid": (1, lambda f, x: derivative(f, np.array([0.7, x, 2.2]))[1]),
    "jacobian": (1, lambda f, x: jacobian(lambda p: f(p[0]) * p[1], [x, 1.0])[0]),
    "jacobian of an array": (1, lambda f, x: jacobian(f, [0.7, x])[1, 1]),
    "wirtinger": (1, lambda f, x: wirtinger(f, x)[0]),
    "wirtinger_jacobian": (1, lambda f, x: wirtinger_jacobian(f, [x])[0][0, 0]),
    "taylor": (3, lambda f, x: 6 * taylor(f, x, 3)[3]),
    "hessian": (2, lambda f, x: hessian(lambda p: f(p[0]), [x])[0, 0]),
}


def require_honest(call, expected):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", CancellationWarning)
        error = abs(call() - expected)
    digits = min([each.message.digits for each in caught], default=8)
    assert digits == 0 or error <= 10.0**-digits * max(abs(expected), 0.01)


@pytest.mark.parametrize("entry", ENTRY_POINTS)
@pytest.mark.parametrize("name", REMOVABLE)
def test_no_more_digits_are_promised_than_there_are(name, entry):
    (centre, formula), (order, differentiate) = REMOVABLE[name], ENTRY_POINTS[entry]
    for x in centre + np.array([1.37e-4, -1.37e-6, 1.37e-9, 2.3e-16]):
        with mp.workdps(150):
            exact = mp.diff(lambda t: formula(mp, t), mp.mpf(x), order, h=1e-25)
        require_honest(
            lambda x=x: differentiate(lambda z: formula(np, z), float(x)), float(exact.real)
        )


@pytest.mark.parametrize("order", [1, 2])
@pytest.mark.parametrize("gap", [1e-5, 1e-8, 1e-10, 1e-12])
def test_near_an_exceptional_point(gap, order):
    def damped(c):
        rates, modes = np.linalg.eig(np.array([[0, 1], [-1, -c]]))
        return ((modes * np.exp(rates)) @ np.linalg.inv(modes))[0, 0].real

    with mp.workdps(60):
        exact = mp.diff(lambda c: mp.expm(mp.matrix([[0, 1], [-1, -c]]))[0, 0], 2 + gap, order)
    require_honest(lambda: derivative(wrap(damped), 2 + gap, order), float(exact))


def test_a_projector_on_a_close_pair():
    coupling = np.array([[0.3, 1, 0.2], [1, -0.5, 0.4], [0.2, 0.4, 0.1]])

    def weight(x):
        return np.sum(np.linalg.eigh(np.diag([1, 1 + 1e-8, 3]) + x * coupling)[1][0, :2] ** 2)

    require_honest(lambda: derivative(weight, 0.0, 2), -2 * (0.2 / 2) ** 2)


def planck(length):
    return length**-5 / (np.exp(4.8e-6 / length) - 1)


@pytest.mark.parametrize(
    ("f", "z"),
    [
        (lambda x: 1 / x, 1e-9),
        (lambda x: 1 / (x - 1), 1 + 1e-12),
        (lambda x: x * np.log(x), 1e-9),
        (lambda x: x / (x + 3e-9), 1e-9),
        (lambda r: (3e-10 / r) ** 12 - (3e-10 / r) ** 6, 4e-10),
        (planck, 5e-7),
        (planck, np.linspace(2e-7, 7e-7, 50)),
        (lambda w: 1 / (1 - w * w + 1e-6j * w), np.linspace(0.5, 1.5, 1001)),
        (lambda x: np.sin(x) / np.cos(x), np.linspace(0, math.pi, 101)),
        (lambda x: 1 / (1.5 + np.cos(6e-6 / x)), np.linspace(4e-7, 8e-7, 300)),
        (lambda x: np.sin(x) / x, 0.1),
    ],
)
@pytest.mark.parametrize("order", [1, 2])
def test_poles_and_small_units_take_one_call(f, z, order):
    calls = []
    derivative(lambda x: calls.append(1) or f(x), z, order)
    assert len(calls) == 1


def test_a_slope_that_passes_through_zero_is_no_loss():
    lowest = 3e-10 * 2 ** (1 / 6)
    slope = derivative(lambda r: (3e-10 / r) ** 12 - (3e-10 / r) ** 6, lowest)
    assert abs(slope) * lowest < 1e-13


def test_the_tolerance_of_a_solver_is_no_loss():
    def decayed(time):
        return 50 + solve_ivp(lambda t, y: -y / time, (0, 1e-9), [1.0]).y[0, -1]

    assert derivative(wrap(decayed), 1e-9) == pytest.approx(1e9 / math.e, rel=1e-2)
