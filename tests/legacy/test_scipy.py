"""SciPy under ``wrap``."""

import cmath
from math import cos, e, exp, inf, log, pi, sin, sqrt

import mpmath
import numpy as np
import pytest
from scipy import linalg, special
from scipy.integrate import dblquad, quad

from bicomplex_step import (
    NotDifferentiableError,
    NotHolomorphicError,
    derivative,
    derivatives,
    wrap,
)


def close(expected, rel=1e-12):
    return pytest.approx(expected, rel=rel, abs=0)


def peak(t):
    return exp(-(((t - 0.3) / 1e-4) ** 2))


# name -> (a call of quad, its closed form)
INTEGRALS = {
    "closure": (lambda a: quad(lambda t: exp(a * t), 0, 1), lambda a: mpmath.expm1(a) / a),
    "args": (lambda a: quad(lambda t, k: cos(k * t), 0, a, a), lambda a: mpmath.sin(a * a) / a),
    "limits": (lambda a: quad(exp, a * a, b=-a), lambda a: mpmath.exp(-a) - mpmath.exp(a * a)),
    "empty": (lambda a: quad(lambda t: a * t, 0.7, a), lambda a: a * (a * a - 0.7**2) / 2),
    "infinite": (
        lambda a: quad(lambda t: exp(-a * t), a, inf),
        lambda a: mpmath.exp(-a * a) / a,
    ),
    "line": (
        lambda a: quad(lambda t: exp(-a * t * t), inf, -inf),
        lambda a: -mpmath.sqrt(mpmath.pi / a),
    ),
    "root at limit": (
        lambda a: quad(lambda t: sqrt(a * a - t * t), 0, a),
        lambda a: mpmath.pi * a * a / 4,
    ),
    "pole at limit": (lambda a: quad(lambda t: 1 / sqrt(a - t), 0, a), lambda a: 2 * a**0.5),
    "pole and tail": (
        lambda a: quad(lambda t: exp(-t) / sqrt(t - a), a, inf),
        lambda a: mpmath.exp(-a) * mpmath.sqrt(mpmath.pi),
    ),
    "log at limit": (lambda a: quad(lambda t: log(a - t), 0, a), lambda a: a * mpmath.log(a) - a),
    "fixed pole": (lambda a: quad(lambda t: t ** (a - 1), 0, 1), lambda a: 1 / a),
    "guard at limit": (lambda a: quad(lambda t: t if t < a else 0, 0, a), lambda a: a * a / 2),
    "complex": (
        lambda a: quad(lambda t: cmath.exp(1j * a * t), 0, 1, complex_func=True),
        lambda a: mpmath.expm1(1j * a) / (1j * a),
    ),
    "fourier": (
        lambda a: quad(lambda t: exp(-a * t), 0, inf, weight="cos", wvar=2),
        lambda a: a / (a * a + 4),
    ),
    "algebraic": (
        lambda a: quad(lambda t: a**3 * t, 0, 1, weight="alg", wvar=(-0.5, 0)),
        lambda a: 2 * a**3 / 3,
    ),
    "fixed point": (
        lambda a: quad(lambda t: a**3 if t < 0.3 else a, 0, 1, points=[0.3]),
        lambda a: 0.3 * a**3 + (1 - 0.3) * a,
    ),
    "moving point": (
        lambda a: quad(lambda t: t if t < a else 2, 0, 1, points=[a]),
        lambda a: a * a / 2 + 2 * (1 - a),
    ),
    "tiny": (
        lambda a: quad(lambda t: 1e-34 * cos(40 * a * t), 0, 1),
        lambda a: 1e-34 * mpmath.sinc(40 * a),
    ),
    "nested": (
        lambda a: quad(lambda s: quad(lambda t: a * s * t, 0, s)[0], 0, a),
        lambda a: a**5 / 8,
    ),
    "dblquad": (
        lambda a: dblquad(lambda t, s: a * s * t, 0, a, 0, lambda s: s),
        lambda a: a**5 / 8,
    ),
}


@pytest.mark.parametrize("name", INTEGRALS)
def test_quad(name):
    f, exact = INTEGRALS[name]
    value, *found = derivatives(wrap(lambda a: f(a)[0]), 0.7, 2)
    assert value == f(0.7)[0]
    with mpmath.workdps(30):
        expected = [complex(mpmath.diff(exact, 0.7, n)) for n in (1, 2)]
    assert found == close(expected, 1e-11)
    assert derivative(wrap(lambda a: f(a)[0]), 0.7) == close(expected[0], 1e-11)


def test_full_output():
    seen = set()

    def f(a):
        value, error, report = quad(lambda t: a * t, 0, 1, (), 1)
        seen.add((type(error), report["neval"]))
        return value

    assert derivative(wrap(f), 2.0) == close(0.5)
    assert seen == {(float, 21)}


def test_reversed_complex_integral_follows_scipy():
    def f(a):
        return quad(lambda t: 1j * a * t, 1, 0, complex_func=True)[0]

    assert derivative(wrap(f), 2.0) == close(f(1.0))


def test_parts_integrated_apart():
    def f(z, sign):
        real = quad(lambda t: cmath.exp(z * t).real, 0, 1)[0]
        return real + sign * 1j * quad(lambda t: cmath.exp(z * t).imag, 0, 1)[0]

    z = 1 + 2j
    assert derivative(wrap(f), z, args=(1,)) == close((cmath.exp(z) * (z - 1) + 1) / z**2)
    with pytest.raises(NotHolomorphicError):
        derivative(wrap(f), z, args=(-1,))


def test_slope_that_cancels():
    assert (
        abs(derivative(wrap(lambda a: quad(lambda t: e + a * sin(t), 0, 2 * pi)[0]), 1.0)) < 1e-14
    )


def test_peak_that_only_the_value_finds():
    def f(a):
        return quad(lambda t: 1 / (1e-8 + (t - 0.3) ** 2) + a * peak(t), 0, 1, limit=200)[0]

    assert derivative(wrap(f), 1.0) == close(1e-4 * sqrt(pi), 1e-11)


@pytest.mark.parametrize("a", [0.3, 0.5])
@pytest.mark.parametrize(
    ("f", "order"),
    [
        (lambda t, a: 1.0 if t < a else 0.0, 1),
        (lambda t, a: 1e-30 * (t + (t < a)), 1),
        (lambda t, a: a * t if t < a else 0.0, 1),
        (lambda t, a: abs(t - a) if t != 0.5 else 0.0, 2),
    ],
)
def test_moving_jump_is_loud(f, order, a):
    with pytest.raises(NotDifferentiableError, match="points"):
        derivative(wrap(lambda x: quad(lambda t: f(t, x), 0, 1)[0]), a, order)


def test_kinks_and_jumps_that_do_no_harm():
    assert derivative(wrap(lambda a: quad(lambda t: 1 + (t > 0.3), 0, a)[0]), 1.0) == 2
    assert derivative(wrap(lambda a: quad(lambda t: abs(t - a), 0, 1)[0]), 0.3) == close(-0.4)


def test_divergent_slope_is_loud():
    with pytest.raises(NotDifferentiableError, match="converge"):
        derivative(wrap(lambda a: quad(lambda t: 1e6 * a + 1 / sqrt(t + a), 0, 1)[0]), 0.0)


def matrix(x):
    return [[3 + x, x * x], [0.5 - x, 2.0]]


def symmetric(x):
    return mpmath.matrix([[3 + x, x * x], [x * x, 2.0]])


def exact(x):
    return mpmath.matrix(matrix(x))


B = mpmath.matrix([1, 2])
LINEAR_ALGEBRA = {
    "expm": (lambda x: linalg.expm(matrix(x))[0, 1], lambda x: mpmath.expm(exact(x))[0, 1]),
    "stacked": (
        lambda x: linalg.expm(np.array([matrix(1.0), matrix(x)]))[1, 1, 0],
        lambda x: mpmath.expm(exact(x))[1, 0],
    ),
    "solve": (lambda x: linalg.solve(matrix(x), [1, 2])[0], lambda x: (exact(x) ** -1 * B)[0]),
    "symmetric": (
        lambda x: linalg.solve(matrix(x), [1, 2], assume_a="sym")[0],
        lambda x: (symmetric(x) ** -1 * B)[0],
    ),
    "triangular": (
        lambda x: linalg.solve(matrix(x), [1, 2], assume_a="upper triangular")[0],
        lambda x: (1 - x * x) / (3 + x),
    ),
    "inv": (lambda x: linalg.inv(a=matrix(x))[1, 0], lambda x: (exact(x) ** -1)[1, 0]),
    "det": (lambda x: linalg.det([matrix(x)] * 2)[1], lambda x: mpmath.det(exact(x))),
}
REAL_ONLY = {
    "transposed": (
        lambda x: linalg.solve(matrix(x), [1, 2], transposed=True)[0],
        lambda x: (exact(x).T ** -1 * B)[0],
    ),
    "positive": (
        lambda x: linalg.solve(matrix(x), [1, 2], assume_a="pos")[0],
        lambda x: (symmetric(x) ** -1 * B)[0],
    ),
    "singular": (lambda x: linalg.det([[x, 0.7], [x, x]]), lambda x: x * (x - 0.7)),
    "norm": (lambda x: linalg.norm(matrix(x)), lambda x: mpmath.mnorm(exact(x), "f")),
    "polygamma": (lambda x: special.polygamma(1, x), lambda x: mpmath.psi(1, x)),
    "digamma": (lambda x: special.polygamma(0, x), mpmath.digamma),
    "spherical_jn": (
        lambda x: special.spherical_jn(1, -x),
        lambda x: mpmath.cos(x) / x - mpmath.sin(x) / x**2,
    ),
    "spherical_yn": (
        lambda x: special.spherical_yn(0, x, derivative=True),
        lambda x: mpmath.cos(x) / x**2 + mpmath.sin(x) / x,
    ),
}


@pytest.mark.parametrize(
    ("name", "z"),
    [(name, z) for name in LINEAR_ALGEBRA for z in (0.7, 0.7 + 0.2j)]
    + [(name, 0.7) for name in REAL_ONLY],
)
def test_linear_algebra_and_special_functions(name, z):
    f, reference = (LINEAR_ALGEBRA | REAL_ONLY)[name]
    if name == "triangular" and "upper triangular" not in linalg.solve.__doc__:
        pytest.skip("this SciPy's solve cannot assume a triangular matrix")
    if name == "spherical_jn" and np.isnan(special.spherical_jn(1, -1.0)):
        pytest.skip("this SciPy's spherical_jn is NaN for a negative argument")
    value, *found = derivatives(wrap(f), z, 2)
    assert value == f(z)
    with mpmath.workdps(30):
        assert found == close([complex(mpmath.diff(reference, z, n)) for n in (1, 2)])


def test_spherical_bessel_function_at_zero():
    assert derivative(wrap(lambda x: special.spherical_jn(1, x)), 0.0) == close(1 / 3)
