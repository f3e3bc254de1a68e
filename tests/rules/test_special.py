"""Special functions, against mpmath."""

import math
import subprocess
import sys
from functools import partial

import mpmath as mp
import numpy as np
import pytest

from bicomplex_step import (
    NotDifferentiableError,
    QStep,
    StepLostError,
    derivative,
    derivatives,
    wrap,
)
from bicomplex_step import value_and_derivative as both

special = pytest.importorskip("scipy.special")


def exact(f, z):
    """Return three derivatives from five close samples, taken on z's side of a cut."""
    with mp.workdps(110):
        centre = mp.mpmathify(z)
        if isinstance(z, complex) and z.imag == 0 and z.real < 0:
            centre += mp.mpc(0, math.copysign(1e-60, z.imag))
        h = mp.mpf(2) ** -50
        a, b, c, d, e = (f(centre + k * h) for k in range(-2, 3))
        first, second = (8 * (d - b) - (e - a)) / (12 * h), (b - 2 * c + d) / h**2
        return [complex(x) for x in (first, second, (e - 2 * d + 2 * b - a) / (2 * h**3))]


def check(f, reference, points, rtol, arrays=True):
    expected = np.array([exact(reference, z) for z in points])
    # A derivative that is exactly zero leaves only the error of the differences.
    expected[(abs(expected) < 1e-25) & (np.array(points) == 0)[:, None]] = 0
    found = [[derivatives(f, z, 3) for z in points]]
    if arrays:
        found.append(np.transpose(derivatives(f, np.array(points), 3)))
    for rows in map(np.array, found):
        values = np.array([f(z) for z in points])
        assert rows.dtype == values.dtype
        np.testing.assert_array_equal(rows[:, 0], values)
        np.testing.assert_allclose(rows[:, 1:], expected, rtol=rtol, atol=0)
    np.testing.assert_allclose([derivative(f, z) for z in points], expected[:, 0], rtol=rtol)


def erfcx(z):
    return mp.exp(z * z) * mp.erfc(z)


def dawsn(z):
    return mp.sqrt(mp.pi) / 2 * mp.exp(-z * z) * mp.erfi(z)


def log_abs_gamma(x):
    return mp.log(abs(mp.gamma(x)))


PLANE = [0.3 + 0.4j, -2.5 + 1.5j, 4 - 3j]
CUT = [complex(-2.3, 0.0), complex(-2.3, -0.0)]
LINE = [0.3, 2.5, -1.7]
WIDE = [1 + 1j, 1.6 + 0.01j, 5.9 + 1e-3j, -5 - 0.2j, 3j, 8.1 + 0.1j, 2 - 4j, 50 - 9j, 1e6 + 1e5j]

# SciPy's elementary kernels are good to a few ulp, its complex gamma and Faddeeva functions to
# about 1e-14, and its Bessel and Airy functions to about 1e-13.
TIGHT, FAIR, LOOSE = 1e-14, 1e-13, 3e-13
CASES = [
    ("gamma", mp.gamma, FAIR, [*LINE, 30.0, -3 + 1e-6], PLANE),
    ("gammaln", log_abs_gamma, TIGHT, [*LINE, 1e5, -10.5], []),
    ("loggamma", mp.loggamma, TIGHT, [0.3, 40.0], PLANE + CUT),
    ("rgamma", mp.rgamma, FAIR, [*LINE, 0.0, -1.0, -2.0, -3 + 1e-9], [*PLANE, 0j, -2 + 1e-9j]),
    ("psi", mp.digamma, TIGHT, [*LINE, -100.5, 1e6], [*PLANE, -30 + 8j, -11 + 51j, -9 - 400j]),
    ("erf", mp.erf, TIGHT, [*LINE, 0.0, 1e-9], PLANE),
    ("erfc", mp.erfc, TIGHT, [*LINE, 20.0], PLANE),
    ("erfi", mp.erfi, TIGHT, LINE, PLANE),
    ("wofz", lambda z: erfcx(-1j * z), FAIR, [0.0, 1.4, -3.0, 6.0, 8.0, 1e4], WIDE),
    ("erfcx", erfcx, FAIR, [*LINE, 0.0, 1.4, 7.9, 1e6], [-1j * z for z in WIDE]),
    ("dawsn", dawsn, FAIR, [*LINE, 0.0, 1e-9, 6.0, -1e5], WIDE),
    ("erfinv", mp.erfinv, TIGHT, [0.0, 0.3, -0.99], []),
    ("erfcinv", lambda x: mp.erfinv(1 - x), TIGHT, [0.01, 1.3], []),
    ("ndtr", lambda z: mp.erfc(-z / mp.sqrt(2)) / 2, TIGHT, LINE, PLANE),
    ("ndtri", lambda x: mp.sqrt(2) * mp.erfinv(2 * x - 1), TIGHT, [0.01, 0.7], []),
    ("expit", lambda x: 1 / (1 + mp.exp(-x)), TIGHT, [*LINE, 1e-9, 40.0], []),
    ("logit", lambda x: mp.log(x / (1 - x)), TIGHT, [0.01, 0.7], []),
    ("spence", lambda z: mp.polylog(2, 1 - z), FAIR, [1.0, 1 + 1e-9, 0.51, 1.51, 30.0], PLANE),
    ("exp1", mp.e1, TIGHT, [0.3, 30.0], PLANE + CUT),
    ("expi", mp.ei, TIGHT, LINE, PLANE + CUT),
    ("j0", partial(mp.besselj, 0), LOOSE, [*LINE, 0.0], []),
    ("j1", partial(mp.besselj, 1), LOOSE, [*LINE, 0.0], []),
    ("i0", partial(mp.besseli, 0), LOOSE, [*LINE, 0.0], []),
    ("i1", partial(mp.besseli, 1), LOOSE, [*LINE, 0.0], []),
    ("y0", partial(mp.bessely, 0), LOOSE, [2.5], []),
    ("y1", partial(mp.bessely, 1), LOOSE, [2.5], []),
    ("k0", partial(mp.besselk, 0), LOOSE, [2.5], []),
    ("k1", partial(mp.besselk, 1), LOOSE, [2.5], []),
]


@pytest.mark.parametrize("name, reference, rtol, line, plane", CASES, ids=[c[0] for c in CASES])
def test_three_derivatives(name, reference, rtol, line, plane):
    for points in filter(None, (line, plane)):
        check(getattr(special, name), reference, points, rtol)


BESSEL = {
    "jv": mp.besselj,
    "yv": mp.bessely,
    "iv": mp.besseli,
    "kv": mp.besselk,
    "hankel1": mp.hankel1,
    "hankel2": mp.hankel2,
}


@pytest.mark.parametrize("order", [0.25, -1.5])
@pytest.mark.parametrize("name", BESSEL)
def test_bessel_functions(name, order):
    f, reference = partial(getattr(special, name), order), partial(BESSEL[name], order)
    check(f, reference, [0.3, 200.0], LOOSE)
    check(f, reference, [4 - 3j, CUT[0]], LOOSE)


@pytest.mark.parametrize("order", [0, 1, 2, -1, -3])
@pytest.mark.parametrize("name", ["jv", "iv"])
def test_whole_orders_are_smooth_at_zero(name, order):
    def reference(z):  # mpmath is slow at negative whole orders
        return BESSEL[name](abs(order), -z if name == "jv" and order < 0 else z)

    for points in ([0.0, 1e-6, -2.0], [0j, 1e-6j]):
        check(partial(getattr(special, name), order), reference, points, LOOSE)


@pytest.mark.parametrize("dtype", [np.uint8, np.float32])
def test_an_array_of_orders_broadcasts(dtype):
    orders, points = np.array([0, 1.1, 3]).astype(dtype), np.array([0.5 + 1j, 2.0])
    for n in (1, 2):
        expected = [[complex(mp.besselj(float(v), z, n)) for z in points] for v in orders]
        f = partial(special.jv, orders[:, None])
        np.testing.assert_allclose(derivative(f, points[0], n), np.array(expected)[:, :1], LOOSE)
        along = derivative(lambda t, f=f: f(points + t), 0.0, n)
        np.testing.assert_allclose(along, expected, LOOSE)


@pytest.mark.parametrize("index", range(4))
def test_airy(index):
    reference = partial((mp.airyai, mp.airybi)[index // 2], derivative=index % 2)
    for points in ([0.0, 2.5, -7.0], PLANE[:2]):
        check(lambda z: special.airy(z)[index], reference, points, LOOSE)


@pytest.mark.parametrize("k", [0, -1, 2])
def test_lambertw(k):
    f, reference = partial(special.lambertw, k=k), partial(mp.lambertw, k=k)
    check(f, reference, [-0.2, 3.0, 1e9] + [0.0, 1e-9] * (k == 0), TIGHT)
    check(f, reference, PLANE + CUT[:1], TIGHT)


def test_lambertw_on_several_branches_at_once():
    found = derivative(lambda z: special.lambertw(z, [0, -1, 2]), 0.3 + 0.4j, 2)
    expected = [exact(partial(mp.lambertw, k=k), 0.3 + 0.4j)[1] for k in (0, -1, 2)]
    np.testing.assert_allclose(found, expected, TIGHT)


def test_hurwitz_zeta():
    check(partial(special.zeta, 2.5), partial(mp.zeta, 2.5), [0.3, 4.0], TIGHT)


@pytest.mark.parametrize("z", CUT)
@pytest.mark.parametrize(
    "f, reference",
    [
        (special.spence, lambda z: mp.polylog(2, 1 - z)),
        (special.lambertw, mp.lambertw),
        *((partial(getattr(special, name), 0.25), partial(f, 0.25)) for name, f in BESSEL.items()),
    ],
)
def test_the_slope_is_on_the_side_of_the_cut_that_scipy_took(f, reference, z):
    side = min(
        CUT, key=lambda x: abs(reference(mp.mpc(x.real, math.copysign(1e-9, x.imag))) - f(z))
    )
    assert derivative(f, z) == pytest.approx(exact(reference, side)[0], rel=LOOSE, abs=0)


def test_the_small_real_part_of_wofz_keeps_its_slope():
    slope = derivative(lambda x: special.wofz(x).real, 7.0)
    assert slope == pytest.approx(float(-14 * mp.exp(-49)), rel=TIGHT, abs=0)


@pytest.mark.parametrize(
    "f, z", [(partial(special.jv, 0.5), 0.0), (special.spence, 0.0), (special.spence, 0j)]
)
def test_an_infinite_slope_is_an_error(f, z):
    for point in (z, np.array([1, z])):
        with pytest.raises(NotDifferentiableError):
            derivative(f, point)


@pytest.mark.parametrize(
    "f, message",
    [
        (lambda v: special.jv(v, 1.0), "scipy.special.jv, in that argument"),
        (lambda v: special.kv(v, v), "scipy.special.kv, in that argument"),
        (lambda q: special.mathieu_a(1, q), "scipy.special.mathieu_a"),
        (lambda a: special.hyp1f1(a, 2.0, 0.3), "scipy.special.hyp1f1, in that argument"),
        (lambda a: special.eval_jacobi(1.5, a, 1, 0.3), "eval_jacobi, in a parameter"),
    ],
)
def test_what_has_no_rule_is_refused(f, message):
    for point in (1.5, np.array([1.5, 2.0])):
        with pytest.raises(StepLostError, match=message):
            derivative(f, point)


@pytest.mark.parametrize(
    "f, reference", [(special.gamma, mp.gamma), (lambda z: special.airy(z)[0], mp.airyai)]
)
def test_a_step_made_by_hand_must_be_small(f, reference):
    expected = exact(reference, 1 + 1j)[0]
    assert f(QStep(1 + 1j, 1e-20)).z2 / 1e-20 == pytest.approx(expected, rel=FAIR, abs=0)
    with pytest.raises(StepLostError, match="no closed form"):
        f(QStep(1 + 1j, 0.1))


def test_an_empty_array_gives_empty_results():
    assert [x.shape for x in both(special.wofz, np.empty((0, 2)))] == [(0, 2)] * 2


@pytest.mark.parametrize(
    "name, reference",
    [("erf", mp.erf), ("erfc", mp.erfc), ("gamma", mp.gamma), ("lgamma", log_abs_gamma)],
)
def test_the_functions_of_math(name, reference):
    check(wrap(getattr(math, name)), reference, [*LINE, 1e-3, 7.0, -6.5], TIGHT, arrays=False)


def test_scipy_is_never_imported_unasked():
    program = """
import sys
from bicomplex_step import derivative
import math
from bicomplex_step import wrap
derivative(wrap(math.gamma), -1.5, 2)
assert "numpy" not in sys.modules
import numpy as np
derivative(np.exp, np.ones(3))
assert "scipy" not in sys.modules
"""
    subprocess.run([sys.executable, "-c", program], check=True)


def test_wofz_on_a_strided_array_of_all_its_regions():
    grid = np.array([0.5, 1.6, 7.9, 8.1, 1e3])[:, None] * np.exp(1j * np.array([-0.3, 0, 1, 3]))
    points = grid.T[:, ::-1]
    expected = [[exact(lambda z: erfcx(-1j * z), z)[0] for z in row] for row in points.tolist()]
    np.testing.assert_allclose(derivative(special.wofz, points), expected, rtol=FAIR)


@pytest.mark.parametrize("order", [0, 1])
@pytest.mark.parametrize("kind", "jyik")
def test_whole_orders_on_both_sides_of_the_quick_routines_reach(kind, order):
    f, exact = getattr(special, f"{kind}{order}"), getattr(mp, f"bessel{kind}")
    points = [1e-120, 1e-8, 0.7, 15.0, 17.0, 690.0 if kind in "ik" else 1e7 + 0.3]
    way, sign = -1 if kind == "k" else 1, 1 if kind in "ik" else -1
    with mp.workdps(30):
        below = [exact(1 - order, x) * (1 if order else sign) for x in points]
        above = [exact(order + 1, x) for x in points]
        expected = [float(way * (a + sign * b) / 2) for a, b in zip(below, above, strict=True)]
    assert np.allclose(derivative(f, np.array(points)), expected, rtol=1e-13, atol=0)
    assert np.allclose([derivative(f, x) for x in points], expected, rtol=1e-13, atol=0)
