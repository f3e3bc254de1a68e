"""What one entry point notices, every other notices too."""

import cmath
import math
import warnings
from functools import partial

import numpy as np
import pytest

from bicomplex_step import (
    NotDifferentiableError,
    NotHolomorphicError,
    StepLostError,
    derivative,
    hessian,
    jacobian,
    taylor,
    value_and_derivative,
    wirtinger,
    wirtinger_jacobian,
)


def on_a_grid(f, z, order=1):
    return derivative(lambda a: np.stack([f(x) for x in a]), np.array([z, z]), order)[0]


def by_second_input(method, f, z):
    """The case is the middle one of three inputs, and of another size than its neighbours."""
    return method(lambda p: 3 * p[0] + f(p[1]) + p[2] * p[0], np.array([0.37, z, 1.9]))


# name: (the order, whether it asks for a complex derivative, the call)
ENTRY_POINTS = {
    "derivative": (1, True, derivative),
    "value_and_derivative": (1, True, value_and_derivative),
    "a grid": (1, True, on_a_grid),
    "jacobian": (1, True, partial(by_second_input, jacobian)),
    "jacobian of one input": (1, True, lambda f, z: jacobian(lambda p: f(p[0]), [z])),
    "wirtinger": (1, False, wirtinger),
    "wirtinger_jacobian": (1, False, partial(by_second_input, wirtinger_jacobian)),
    "order 2": (2, True, partial(derivative, n=2)),
    "order 2 on a grid": (2, True, partial(on_a_grid, order=2)),
    "taylor": (2, True, partial(taylor, n=4)),
    "hessian": (2, True, partial(by_second_input, hessian)),
    "hessian of one input": (2, True, lambda f, z: hessian(lambda p: f(p[0]), [z])),
}


def swallows(z):
    try:
        return cmath.exp(z)
    except TypeError:
        return z


def through_text(z):
    return complex(f"{z:.17g}")


def bisected_root(z):
    low, high = 0.0, 4.0
    for _ in range(60):
        middle = (low + high) / 2
        low, high = (middle, high) if middle * middle < z.real else (low, middle)
    return low


def warm_start(z):
    u = 1.0  # the solution at z = 2
    while abs(u**3 + u - z) > 1e-10:
        u = u - (u**3 + u - z) / (3 * u * u + 1)
    return u + 0.1 * z


def first_of_a_pair(z):
    return np.linalg.eigh(np.eye(2) + (z.real - 1) * np.array([[1.0, 2.0], [2.0, -1.0]]))[1][0, 0]


def mean_of_means(z):
    a, b = 1.0, np.sqrt(1 - z)
    while abs(a - b) > 1e-15 * a:
        a, b = (a + b) / 2, np.sqrt(a * b)
    return 1 / a


# name: (f, the point, the lowest order that is wrong, the error, its cause)
CASES = {
    "a swallowed refusal": (swallows, 0.7, 1, StepLostError, "conversion"),
    "text": (through_text, 0.7, 1, StepLostError, "text"),
    "a skipped guard": (
        lambda z: 5.0 if z == 1 else 2 * z, 1.0, 1, NotDifferentiableError, "skipped guard",
    ),
    "a branch point": (np.sqrt, 0.0, 1, NotDifferentiableError, "singular point"),
    "a kink": (abs, 0.0, 1, NotDifferentiableError, "singular point"),
    "a free choice": (first_of_a_pair, 1.0, 1, NotDifferentiableError, "singular point"),
    "a bisection": (bisected_root, 2.0, 1, NotDifferentiableError, "branch"),
    "rounding": (lambda z: round(z.real, 12), 0.7, 1, NotDifferentiableError, "branch"),
    "a flat guard with no smooth limit": (
        lambda z: 1.0 if abs(z) < 1e-8 else np.expm1(z) / z + z * abs(z) ** 0.5,
        1e-10, 1, NotDifferentiableError, "branch",
    ),
    "a conjugate": (np.conj, 1 + 1j, 1, NotHolomorphicError, "Cauchy-Riemann"),
    "a conjugate of a tiny input": (np.conj, 1e-20j, 1, NotHolomorphicError, "Cauchy-Riemann"),
    "a conjugate at order 2": (
        lambda z: np.conj(z - 1j) ** 2, 1j, 2, NotHolomorphicError, "Cauchy-Riemann",
    ),
    "cancellation beside a jump": (
        lambda z: 1 / (np.exp(z) / (z * z - 2)) + (z > math.sqrt(2) + 1e-15) * 1.0,
        math.sqrt(2), 2, RuntimeWarning, None,
    ),
}  # fmt: skip


@pytest.mark.parametrize(
    ("case", "entry_point"),
    [
        (case, entry_point)
        for case, (_, _, lowest, error, _) in CASES.items()
        for entry_point, (order, is_complex, _) in ENTRY_POINTS.items()
        if order >= lowest and (is_complex or error is not NotHolomorphicError)
        # Text is noticed only if the result has no step by any other route.
        if case != "text" or entry_point not in ("jacobian", "wirtinger_jacobian", "hessian")
    ],
)
def test_every_entry_point_makes_every_check(case, entry_point):
    f, z, _, error, cause = CASES[case]
    with warnings.catch_warnings(action="error"), pytest.raises(error) as caught:
        ENTRY_POINTS[entry_point][2](f, z)
    assert getattr(caught.value, "cause", None) == cause


@pytest.mark.parametrize("entry_point", ENTRY_POINTS)
@pytest.mark.parametrize(
    ("loop", "formula", "z"),
    [
        (
            warm_start,
            lambda z: z / 10 + np.sinh(np.arcsinh(z * 6.75**0.5) / 3) / 0.75**0.5,
            2.0,
        ),
        (
            mean_of_means,
            lambda z: np.polyval([3969, 4900, 6400, 9216, 16384, 4**8], z) / 4**8,
            1e-7,
        ),
    ],
)
def test_every_entry_point_prolongs_a_loop(loop, formula, z, entry_point):
    call = ENTRY_POINTS[entry_point][2]
    np.testing.assert_allclose(call(loop, z), call(formula, z), rtol=1e-7, atol=1e-12)
