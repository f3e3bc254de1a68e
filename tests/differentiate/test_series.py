"""``taylor``, and derivatives above order 1: their accuracy, range and limits."""

import cmath
import math

import mpmath
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import integrate, linalg, optimize, special

from bicomplex_step import (
    COMPILED,
    NotDifferentiableError,
    StepLostError,
    derivative,
    derivatives,
    multicomplex,
    primitive,
    qmath,
    taylor,
    wrap,
)

POINT = complex(math.pi / 4, math.pi / 3)


def g(m):
    return lambda z: m.exp(z) / (m.cos(z) ** 3 + m.sin(z) ** 3)


def exact(f, z, n):
    with mpmath.workdps(30):
        return np.array([complex(x) for x in mpmath.taylor(f, mpmath.mpmathify(z), n, chop=False)])


def on_circle(f, z, n, radius, points=64):
    """Cauchy's integral in many digits, for a function that mpmath is slow to differentiate."""
    with mpmath.workdps(50):
        roots = mpmath.unitroots(points)
        values = [f(z + radius * root) for root in roots]
        sums = [mpmath.fdot(values, [root**-k for root in roots]) for k in range(n + 1)]
        return np.array([complex(x / points / mpmath.mpf(radius) ** k) for k, x in enumerate(sums)])


def binomials(p, n):
    return np.array([float(mpmath.binomial(p, k)) for k in range(n + 1)])


@pytest.mark.parametrize("m", [qmath, np])
@pytest.mark.parametrize("z", [POINT, 0.7])
def test_the_papers_function_to_order_40(m, z):
    expected = exact(g(mpmath), z, 40)
    assert_allclose(taylor(g(m), z, 40), expected, 1e-12)
    factorials = [float(math.factorial(k)) for k in range(41)]
    assert_allclose(derivatives(g(m), z, 40), expected * factorials, 1e-12)
    assert derivative(g(m), z, 40) == pytest.approx(expected[40] * factorials[40], 1e-12)


def test_an_inverse_function_and_a_power():
    def f(m):
        return lambda z: m.atan(z) * m.log(z) ** 2.5

    assert_allclose(taylor(f(qmath), 1.7 + 0.4j, 30), exact(f(mpmath), 1.7 + 0.4j, 30), 1e-11)


@pytest.mark.parametrize(
    "name", "exp log log10 sqrt sin cos tan sinh cosh tanh asin acos atan asinh acosh atanh".split()
)
def test_each_function_of_cmath(name):
    def f(m):
        return lambda z: getattr(m, name)(z + z * z / 5)

    z = 0.3 + 0.8j
    found = taylor(f(qmath), z, 16)
    assert found[0] == f(cmath)(z)
    assert_allclose(found, exact(f(mpmath), z, 16), 1e-12)
    assert_allclose(np.array(taylor(f(np), np.full(200, z), 7))[:, 0], found[:8], 1e-12)


@pytest.mark.parametrize("z", [0.3 + 0.2j, 1.2 + 0.7j, 2 + 1j, 5 + 0.1j, 9 + 3j, 2 - 1j])
def test_wofz(z):
    expected = on_circle(lambda z: mpmath.exp(-z * z) * mpmath.erfc(-1j * z), z, 15, 0.1, 32)
    assert_allclose(taylor(special.wofz, z, 15), expected, 1e-10)


@pytest.mark.parametrize(
    ("f", "reference", "z"),
    [
        (lambda z: special.jv(1.5, z), lambda z: mpmath.besselj(1.5, z), 2 + 1j),
        (lambda z: special.airy(z)[0], mpmath.airyai, 2 + 1j),
        (special.gamma, mpmath.gamma, 2 + 1j),
        (lambda x: special.beta(x, x * x), lambda x: mpmath.beta(x, x * x), 1.3),
        (lambda z: 2**z * z**z, lambda z: 2**z * z**z, 1.3 + 0.2j),
    ],
)
@pytest.mark.parametrize("size", [(), (150,)])
def test_special_functions(f, reference, z, size):
    found = np.array(taylor(f, np.full(size, z)[()], 10)).reshape(11, -1)
    assert_allclose(found[:, -1], exact(reference, z, 10), 1e-11)


def rows(m, z):
    return [[m.exp(z), z, 1], [m.sin(z), 2 + z * z, 0.3], [0.5, m.cos(2 * z), z]]


@pytest.mark.parametrize(
    ("ours", "theirs", "radius"),
    [
        (np.linalg.det, mpmath.det, 1.0),
        (lambda a: np.linalg.inv(a)[0, 1], lambda a: (a**-1)[0, 1], 0.1),
        (lambda a: linalg.solve(a, a[0])[2], lambda a: mpmath.lu_solve(a, a[0, :].T)[2], 0.1),
        (lambda a: np.linalg.solve(a, a[0])[2], lambda a: mpmath.lu_solve(a, a[0, :].T)[2], 0.1),
        (
            lambda a: np.einsum("ij,jk,ki", a, a, a),
            lambda a: sum((a**3)[k, k] for k in range(3)),
            1,
        ),
        (lambda a: linalg.expm(a)[0, 1], lambda a: mpmath.expm(a)[0, 1], 0.5),
    ],
)
def test_linear_algebra_to_order_20(ours, theirs, radius):
    z = 0.4 + 0.3j
    expected = on_circle(lambda z: theirs(mpmath.matrix(rows(mpmath, z))), z, 20, radius, 48)
    assert_allclose(taylor(wrap(lambda z: ours(np.array(rows(cmath, z)))), z, 20), expected, 1e-11)


@pytest.mark.parametrize("n", [4, 14])
def test_a_determinant_at_its_zero(n):
    basis = np.linalg.qr(np.random.default_rng(0).normal(size=(n, n)))[0]
    levels = np.arange(float(n))
    found = taylor(lambda z: np.linalg.det(z * np.eye(n) - basis * levels @ basis.T), 0.0, n)
    assert_allclose(found[1:], np.poly(levels)[::-1][1:], 1e-10)


def test_the_perturbation_series_of_a_level():
    def lowest(coupling):
        return np.linalg.eigvalsh(np.array([[-1.0, coupling], [coupling, 1.0]]))[0]

    found = taylor(wrap(lowest), 0.0, 16)
    assert_allclose(found[::2], -binomials(0.5, 8), 1e-12)
    assert_allclose(found[1::2], 0, atol=1e-15)


@pytest.mark.parametrize("z", [0.0, 0j, np.zeros(3), np.zeros(100)])
def test_powers_at_zero(z):
    def first(f, n):
        return np.array(taylor(f, z, n)).reshape(n + 1, -1)[:, 0].tolist()

    assert first(lambda z: z**3, 5) == [0, 0, 0, 1, 0, 0]
    assert first(lambda z: z**3.0 + z**0, 4) == [1, 0, 0, 1, 0]
    assert first(lambda z: z**2.5, 2) == [0, 0, 0]
    with pytest.raises(NotDifferentiableError, match="order 3"):
        first(lambda z: z**2.5, 3)
    with pytest.raises(NotDifferentiableError, match="sqrt"):
        first(lambda z: np.sqrt(z * z), 3)


def test_a_power_whose_value_underflows():
    assert_allclose(
        taylor(lambda x: x**4.5, 1e-100, 5)[2:],
        binomials(4.5, 5)[2:] * [1e-250, 1e-150, 1e-50, 1e50],
        1e-13,
    )


@pytest.mark.parametrize("side", [1.0, -1.0])
def test_a_series_continues_from_its_side_of_a_cut(side):
    z = complex(-4.0, side * 0.0)
    assert_allclose(
        taylor(qmath.sqrt, z, 20), side * 2j * binomials(0.5, 20) * (-0.25) ** np.arange(21), 1e-14
    )
    assert_allclose(
        taylor(qmath.asin, z, 12), exact(mpmath.asin, complex(-4, side * 1e-40), 12), 1e-12
    )


@pytest.mark.parametrize("scale", [1e-34, 1e-9, 1e9, 1e34])
def test_any_scale(scale):
    found = taylor(lambda z: g(qmath)(z / scale), POINT * scale, 8)
    assert_allclose(found * scale ** np.arange(9.0), exact(g(mpmath), POINT, 8), 1e-12)


def test_terms_on_the_way_may_leave_the_range_of_doubles():
    assert taylor(lambda z: 1e200 * (1 / z), 1e30, 10)[10] == pytest.approx(1e-130, 1e-13, 0)
    assert taylor(lambda z: 1e-200 * (1 / z), 1e-30, 10)[10] == pytest.approx(1e130, 1e-13)
    assert derivative(lambda z: qmath.exp(z / 2), 0.0, 165) == pytest.approx(2.0**-165, 1e-13, 0)
    with pytest.raises(NotDifferentiableError, match="overflow"):
        taylor(qmath.log, 1e-34, 20)


@pytest.mark.parametrize("x", [800.0, np.array([0.0, 800.0]), np.linspace(0, 800, 99)])
def test_a_tail_that_overflows_is_flat(x):
    with np.errstate(over="ignore"):
        found = np.array(taylor(lambda x: 1 / (np.exp(x) + 1), x, 4)).reshape(5, -1)
    assert not found[:, -1].any()


def test_order_1000():
    n = 1000 if COMPILED else 400
    found = taylor(lambda x: qmath.atan(x) + 1 / (1 - x), 0.0, n)
    assert_allclose(
        found, [1 + (k % 2) * (-1) ** (k // 2) / max(k, 1) for k in range(n + 1)], 1e-13
    )
    assert taylor(lambda x: 1 / (1 - x), 0.0, 1000) == [1.0] * 1001


def test_limits_are_refused_before_f_runs():
    with pytest.raises(ValueError, match="from 0 to 1000"):
        taylor(pytest.fail, 0.0, 1001)
    for call in (derivative, derivatives):
        with pytest.raises(OverflowError, match="taylor"):
            call(pytest.fail, 0.0, 171)
    with pytest.raises(ValueError, match="from 0 to 10,"):
        derivative(pytest.fail, 0.0, 11, h=1e-3)
    with pytest.raises(ValueError, match="from 0 to 10,"):
        multicomplex.derivative(pytest.fail, 0.0, 11)


def test_a_derivative_that_overflows_points_to_taylor():
    assert derivative(qmath.exp, 0.0, 170) == pytest.approx(1.0, 1e-13)
    with pytest.raises(OverflowError, match="taylor"):
        derivative(qmath.log, 0.1, 150)


@pytest.mark.parametrize("n", [0, 1, 2, 12])
def test_results_are_plain_and_in_the_shape_of_f(n):
    calls = []

    def f(x, a):
        calls.append(x)
        return {"power": (a * x**20, 7), "both": np.stack([x, 1j * x])}

    found = taylor(f, 1, n, args=(2.0,))
    assert len(calls) == 1
    assert [type(x["power"][0]) for x in found] == [float] * (n + 1)
    assert [x["power"] for x in found] == [
        (2 * math.comb(20, k), 7 * (k == 0)) for k in range(n + 1)
    ]
    assert [x["both"].tolist() for x in found] == [
        [1, 1j] if k < 2 else [0, 0] for k in range(n + 1)
    ]


def test_arrays_are_filled_and_viewed_as_at_first_order():
    def f(x):
        a = np.zeros((2, 3), complex)
        a[0] = [x, x * x, 1]
        a[1, ::2] = 1 / (1 - x)
        row = a[1]
        row *= a[0]
        return np.where(a.real > 0, a, 0).sum() + math.fsum([x, x**3]) + abs(-2j * x) + x % 0.2

    def same(x):
        return 5 * x + x * x + x**3 + 1 + (x + 1) / (1 - x) - 0.4

    assert_allclose(taylor(wrap(f), 0.5, 12), exact(same, 0.5, 12), 1e-13)


def test_series_and_other_calls_inside_one_another():
    def f(x):
        return derivative(lambda y: 1 / (1 - x * y), 1.0, 2)

    assert_allclose(taylor(f, 0.3, 14), exact(lambda x: 2 * x * x / (1 - x) ** 3, 0.3, 14), 1e-13)
    slope = derivative(lambda a: taylor(lambda x: 1 / (1 - a * x), 0.0, 4)[4], 2.0)
    assert slope == pytest.approx(32, 1e-14)
    assert derivative(lambda a: a * taylor(lambda x: 1 / (1 - x), 0.0, 30)[30], 2.0) == 1
    with pytest.raises(StepLostError, match="up to 10"):
        derivative(lambda a: taylor(lambda x: 1 / (1 - a * x), 0.0, 11)[11], 2.0)


def test_a_bare_except_does_not_hide_that_a_series_cannot_go_on():
    def outer(a):
        def f(x):
            try:
                return a * x
            except:  # noqa: E722
                return x

        return taylor(f, 1.0, 11)[1]

    with pytest.raises(StepLostError, match="Taylor series"):
        derivative(outer, 1.0)


@pytest.mark.parametrize("z", [0.4, np.array([0.4, 0.4])])
def test_primitives(z):
    sin = primitive(np.sin, lambda x: cos(x))
    cos = primitive(np.cos, lambda x: -sin(x))
    tan = primitive(np.tan, lambda x: 1 + tan(x) * tan(x))
    ratio = primitive(np.divide, jvp=lambda v, s: (s[0] - ratio(*v) * s[1]) / v[1])
    for f, reference, n, tolerance in (
        (lambda x: sin(x * x), lambda x: mpmath.sin(x * x), 40, 1e-11),
        (tan, mpmath.tan, 20, 1e-13),
        (lambda x: ratio(x, 2 - x * x), lambda x: x / (2 - x * x), 14, 1e-13),
        (primitive(np.tan), mpmath.tan, 16, 1e-10),
    ):
        found = np.array(taylor(f, z, n)).reshape(n + 1, -1)
        assert_allclose(found[:, -1], exact(reference, 0.4, n), tolerance)


@pytest.mark.parametrize(
    ("f", "reference", "tolerance"),
    [
        (lambda a: optimize.brentq(lambda x: x**3 - a, 0, 9), mpmath.cbrt, 1e-12),
        (lambda a: optimize.fsolve(lambda x: x**3 - [a, 1], [1, 1])[0], mpmath.cbrt, 1e-8),
        (
            lambda a: integrate.quad(lambda t: 1 / (a + t), 0, 1)[0],
            lambda a: mpmath.log(1 + 1 / a),
            1e-12,
        ),
        (lambda a: integrate.quad(lambda t: 1 / (a + t), 1, a * a)[0], mpmath.log, 1e-11),
        (
            lambda a: integrate.solve_ivp(
                lambda t, y: -a * y * y, (0, 1), [1.0], "DOP853", rtol=1e-11, atol=1e-15
            ).y[0, -1],
            lambda a: 1 / (1 + a),
            1e-8,
        ),
    ],
)
def test_solvers_and_integrals(f, reference, tolerance):
    assert_allclose(taylor(wrap(f), 1.5, 12), exact(reference, 1.5, 12), tolerance)
