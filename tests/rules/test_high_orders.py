"""Rules whose formulas have a number of terms, held to mpmath and closed forms at high orders."""

import inspect
import math

import mpmath as mp
import numpy as np
import pytest
from scipy import linalg, signal, special
from scipy.spatial.transform import Rotation

from bicomplex_step import StepLostError, taylor, wrap

ORDER = 32


def coefficients(g, z, radius, order=ORDER):
    """Apply Cauchy's formula, on a circle well inside the nearest singular point."""
    with mp.workdps(90):
        roots = mp.unitroots(order + 14)
        values, count = [g(z + radius * root) for root in roots], len(roots)
        sums = (
            mp.fdot(values, [roots[-j * k % count] for j in range(count)]) for k in range(order + 1)
        )
        return np.array([complex(x / count / mp.mpf(radius) ** k) for k, x in enumerate(sums)])


def assert_terms(found, expected):
    """Compare term by term. One that is zero by symmetry is judged by its neighbours."""
    sizes = np.abs(expected)
    sizes[1:-1] = np.maximum(sizes[1:-1], np.sqrt(sizes[2:]) * np.sqrt(sizes[:-2]))
    assert np.all(np.abs(np.transpose(found) - expected) <= 1e-10 * sizes)


def faddeeva(z):
    return mp.exp(-z * z) * mp.erfc(-1j * z)


def kolmogorov(x):
    return mp.jtheta(4, 0, mp.exp(-2 * x * x))


CASES = {
    "sinc": (np.sinc, lambda z: mp.sinc(mp.pi * z), [0.3, 0.7, 3.3]),
    "i0": (np.i0, lambda z: mp.besseli(0, z), [9.0]),
    "si": (lambda z: special.sici(z)[0], mp.si, [0.01, 1.1]),
    "shi": (lambda z: special.shichi(z)[0], mp.shi, [0.5]),
    "exprel": (special.exprel, lambda z: mp.expm1(z) / z, [0.3, -8.0]),
    "wofz": (special.wofz, faddeeva, [1.4j, 2 + 0.1j, 7 + 1j, 8.5 + 0j, 2 - 2j]),
    "dawsn": (special.dawsn, lambda z: mp.exp(-z * z) * mp.erfi(z) * mp.sqrt(mp.pi) / 2, [3.0]),
    "psi": (special.psi, mp.digamma, [-2.4 + 1j, -2.4 + 3j, -20.3 - 10j]),
    "spence": (special.spence, lambda z: mp.polylog(2, 1 - z), [1.55]),
    "ellipk": (special.ellipk, mp.ellipk, [0.06]),
    "ellipe": (special.ellipe, mp.ellipe, [0.06]),
    "i1e": (special.i1e, lambda z: mp.besseli(1, z) * mp.exp(-z), [0.5, 30.0]),
    "kve": (lambda z: special.kve(1.5, z), lambda z: mp.sqrt(mp.pi / 2 / z) * (1 + 1 / z), [30.0]),
    "kve of order 0.3": (
        lambda z: special.kve(0.3, z),
        lambda z: mp.besselk(0.3, z) * mp.exp(z),
        [9.0],
    ),
    "gammainc": (lambda z: special.gammainc(3, z), lambda z: mp.gammainc(3, 0, z) / 2, [0.2]),
    "kolmogorov": (special.kolmogorov, lambda z: 1 - kolmogorov(z), [0.9, 1.1]),
    "as_rotvec": (
        lambda z: Rotation.from_quat([z, 0, 0, 1]).as_rotvec()[0],
        lambda z: 2 * mp.atan(z),
        [0.05],
    ),
}


@pytest.mark.parametrize(("name", "z"), [(name, z) for name in CASES for z in CASES[name][2]])
def test_a_special_function_agrees_with_mpmath(name, z):
    f, g, _ = CASES[name]
    if name == "as_rotvec" and not inspect.isfunction(Rotation.as_rotvec):
        pytest.skip("this SciPy's Rotation is a compiled class")
    assert_terms(taylor(wrap(f), z, ORDER), coefficients(g, z, 1 / 8))


@pytest.mark.parametrize("name", ["sinc", "wofz", "psi", "exprel"])
def test_a_large_grid_agrees_with_mpmath(name):
    f, g, points = CASES[name]
    found = np.array(taylor(wrap(f), np.resize(points, 300), 20))
    for k, z in enumerate(points):
        assert_terms(found[:, k], coefficients(g, z, 1 / 8, 20))


def test_a_voigt_profile_of_no_width_has_every_order_in_the_width():
    found = taylor(wrap(lambda s: special.voigt_profile(0.0, s, 1.0)), 0.0, 8)
    assert np.allclose(np.multiply(found, math.pi), [1, 0, -1, 0, 3, 0, -15, 0, 105], 1e-12, 1e-12)


def test_an_expansion_is_refused_at_an_order_where_it_diverges():
    with pytest.raises(StepLostError, match="order above its argument"):
        taylor(wrap(lambda z: special.kve(0.3, z)), -110 + 1j, 120)


@pytest.mark.skipif(not hasattr(special, "legendre_p"), reason="new in SciPy 1.15")
@pytest.mark.parametrize("z", [0.4, 4.0])
def test_legendre_functions_go_beyond_the_derivatives_that_scipy_has(z):
    def harmonic(x):
        return -mp.sqrt(21 / mp.pi) / 8 * abs_sin(x) * (5 * mp.cos(x) ** 2 - 1)

    def abs_sin(x):
        return mp.sin(x) * mp.sign(mp.sin(z))

    def turning(x):
        return harmonic(x) * mp.expj(2 * x)

    for f, g in (
        (lambda x: special.legendre_p(12, x / 5)[0], lambda x: mp.legendre(12, x / 5)),
        (lambda x: special.legendre_p_all(12, x / 5)[0, 12], lambda x: mp.legendre(12, x / 5)),
        (lambda x: special.sph_legendre_p(3, 1, x)[0], harmonic),
        (lambda x: special.sph_legendre_p_all(3, 2, x)[0, 3, -1], lambda x: -harmonic(x)),
        (lambda x: special.sph_harm_y(3, 1, x, 2 * x), turning),
        (lambda x: special.sph_harm_y_all(3, 2, x, 2 * x)[3, 1], turning),
        (
            lambda x: special.assoc_legendre_p(2, 1, x / 5)[0],
            lambda x: -3 * x / 5 * mp.sqrt(1 - x * x / 25),
        ),
    ):
        assert_terms(taylor(wrap(f), z, 7), coefficients(g, z, 1 / 64, 7))


def test_a_filter_with_moving_taps_agrees_with_its_recurrence():
    def by_hand(t):
        y, state = 0, t
        for x in range(30):
            y = (1 + t) * (x + t) + state
            state = t * (x + t) - (0.5 + t) * y
        return y + 2 * state

    def filtered(t):
        y, end = signal.lfilter([1 + t, t], [1, 0.5 + t], np.arange(30) + t, zi=[t])
        return y[-1] + 2 * end[0]

    assert_terms(taylor(wrap(filtered), 0.1, 14), coefficients(by_hand, 0.1, 1 / 8, 24)[:15])


def test_a_solve_by_lu_factors_agrees_with_the_geometric_series():
    a, b = np.array([[0.3, 2.0, 0.1], [1.5, 0.2, 0.4], [0.2, 0.6, 3.0]]), np.arange(1.0, 4)
    found = taylor(wrap(lambda t: linalg.lu_solve(linalg.lu_factor(a + t * np.eye(3)), b)), 0.0, 14)
    expected = [-np.linalg.matrix_power(-np.linalg.inv(a), k + 1) @ b for k in range(15)]
    assert np.allclose(found, expected, rtol=1e-10, atol=0)
