"""Hand-written numerical schemes, which are full of ties. No smooth point may be refused."""

import math
from functools import partial

import numpy as np
import pytest

from bicomplex_step import NotDifferentiableError, derivative, jacobian, wrap

CELLS = np.linspace(0, 1, 16)
ROUND = [0.0, 0.1, 0.25, 0.5, 1.0, 2.0, -0.5, -1.0]
POINTS = ROUND + list(np.random.default_rng(0).uniform(-1, 2, 12).round(2))


def rusanov(left, right):
    speed = np.maximum(abs(left), abs(right))
    return (left**2 + right**2) / 4 - speed * (right - left) / 2


def godunov(left, right):
    return np.maximum(np.maximum(left, 0) ** 2, np.minimum(right, 0) ** 2) / 2


def upwind(left, right):
    speed = (left + right) / 2
    return (np.maximum(speed, 0) * left + np.minimum(speed, 0) * right) / 2


def no_limiter(a, b):
    return 0 * a


def minmod(a, b):
    return (np.sign(a) + np.sign(b)) / 2 * np.minimum(abs(a), abs(b))


def minmod_by_where(a, b):
    return np.where(a * b > 0, np.where(abs(a) < abs(b), a, b), 0.0)


def minmod_by_median(a, b):
    return np.maximum(0, np.minimum(a, b)) + np.minimum(0, np.maximum(a, b))


def van_leer(a, b):
    return (a * abs(b) + abs(a) * b) / (abs(a) + abs(b) + 1e-30)


def superbee(a, b):
    ratio = a / (b + 1e-12)
    return b * np.maximum(0, np.maximum(np.minimum(2 * ratio, 1), np.minimum(ratio, 2)))


def burgers(flux, limiter, x):
    u = np.where(CELLS < 0.5, 1 + 0.1 * x, 0.2)
    for _ in range(4):
        slope = limiter(u - np.roll(u, 1), np.roll(u, -1) - u)
        through = flux(u + slope / 2, np.roll(u - slope / 2, -1))
        u = u - 0.4 / np.max(abs(u)) * (through - np.roll(through, 1))
    return u @ (u + CELLS)


def elimination(x):
    rows = [[1.0, x, 2.0, 1.0], [x, 1.0, -1.0, 2.0], [-1.0, 0.5, 4.0 + x * x, 3.0]]
    for k in range(3):
        pivot = max(range(k, 3), key=lambda i: abs(rows[i][k]))
        rows[k], rows[pivot] = rows[pivot], rows[k]
        for i in {0, 1, 2} - {k}:
            factor = rows[i][k] / rows[k][k]
            rows[i] = [a - factor * b for a, b in zip(rows[i], rows[k], strict=True)]
    return rows[0][3] / rows[0][0]


def scaled_pivots(x):
    a = np.array([[3.0, x, 1.0], [x, 3.0, 3.0], [1.0, -3.0, 3 * x + 7]])
    scales = np.max(np.abs(a), axis=1)
    return np.linalg.solve(a / scales[:, None], np.ones(3) / scales)[0]


def table(x):
    knots = np.linspace(-2, 3, 21)
    k = int(np.clip(np.searchsorted(knots, x) - 1, 0, 19))
    t = (x - knots[k]) / 0.25
    a, b = np.sin(knots[k : k + 2])
    da, db = 0.25 * np.cos(knots[k : k + 2])
    cubic = a + t * (da + t * (3 * (b - a) - 2 * da - db + t * (2 * (a - b) + da + db)))
    return cubic + np.interp(x, knots, 2 * knots) + np.interp(x, knots, knots**2) * (x - 0.5)


def adaptive_steps(x):
    def rate(y):
        return x * math.cos(y) - y

    t, y, step = 0.0, 1.0, 0.1
    while t < 1:
        step = np.minimum(step, 1 - t)
        first = rate(y)
        second = rate(y + step * first)
        error = abs(step * (second - first) / 2)
        if error <= 1e-2:
            t, y = t + step, y + step * (first + second) / 2
        step = step * np.clip(0.9 * (1e-2 / (error + 1e-30)) ** 0.5, 0.2, 2)
    return y


SCHEMES = {
    f"{flux.__name__}, {limiter.__name__}": partial(burgers, flux, limiter)
    for flux, limiter in [
        (rusanov, no_limiter), (godunov, no_limiter), (upwind, no_limiter), (rusanov, minmod),
        (godunov, minmod_by_where), (upwind, minmod_by_median), (rusanov, van_leer),
        (upwind, superbee),
    ]
} | {f.__name__: f for f in (elimination, scaled_pivots, table, adaptive_steps)}  # fmt: skip


def slope_if_smooth(f, x, h=1e-5):
    left, right = ((4 * f(x + d) - f(x + 2 * d) - 3 * f(x)) / (2 * d) for d in (-h, h))
    return (left + right) / 2 if abs(left - right) < 1e-7 * (1 + abs(left)) else None


@pytest.mark.parametrize("name", SCHEMES)
def test_no_smooth_point_is_refused(name):
    f, found, expected = SCHEMES[name], {}, {}
    for x in map(float, POINTS):
        if (slope := slope_if_smooth(f, x)) is not None:
            expected[x] = [pytest.approx(slope, rel=1e-6, abs=1e-7)] * 2
            try:
                found[x] = [
                    derivative(wrap(f), x),
                    jacobian(wrap(lambda p: f(p[0] + p[1])), [x, 0])[1],
                ]
            except NotDifferentiableError as error:
                found[x] = str(error)
    assert len(expected) > len(POINTS) / 2
    assert found == expected
