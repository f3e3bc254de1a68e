"""Each family of scipy.special against mpmath: in the middle, in the tails and at zeros."""

import mpmath as mp
import numpy as np
import pytest

from bicomplex_step import NotDifferentiableError, NotHolomorphicError, derivative, wirtinger, wrap

sp = pytest.importorskip("scipy.special")


def lower_gamma(a, x):
    return mp.gammainc(a, 0, x, regularized=True)


def upper_gamma(a, x):
    return mp.gammainc(a, x, mp.inf, regularized=True)


def beta(a, b, x):
    return mp.betainc(a, b, 0, x, regularized=True)


def student(v, t):
    tail = beta(v / 2, 0.5, v / (v + t * t)) / 2
    return tail if t < 0 else 1 - tail


def ive(v, z):
    return mp.besseli(v, z) * mp.exp(-abs(mp.re(z)))


def kve(v, z):
    return mp.besselk(v, z) * mp.exp(z)


def airye(z):
    zeta = 2 * z * mp.sqrt(z) / 3
    ai, bi = mp.exp(zeta), mp.exp(-abs(mp.re(zeta)))
    return mp.airyai(z) * ai, mp.airyai(z, 1) * ai, mp.airybi(z) * bi, mp.airybi(z, 1) * bi


def voigt(x, sigma, gamma):
    z = (x + 1j * gamma) / (sigma * mp.sqrt(2))
    return mp.re(mp.exp(-z * z) * mp.erfc(-1j * z)) / (sigma * mp.sqrt(2 * mp.pi))


def spherical(bessel):
    return lambda n, z: mp.sqrt(mp.pi / 2 / z) * bessel(n + 0.5, z)


def jacobi(u, m):
    return tuple(mp.ellipfun(kind, u, m) for kind in ("sn", "cn", "dn"))


def each(*points):
    return [(x,) for x in points]


# name, places of the arguments that vary, reference, points
CASES = [
    ("exprel", [0], lambda x: mp.hyp1f1(1, 2, x), each(0.0, 1e-9, 0.99, -1.1, -800.0, 300.0)),
    ("log_expit", [0], lambda x: -mp.log1p(mp.exp(-x)), each(0.0, -700.0, 600.0)),
    ("cosm1", [0], lambda x: -2 * mp.sin(x / 2) ** 2, each(0.0, 1e-9, 3.0)),
    ("xlogy", [0, 1], lambda x, y: x * mp.log(y), [(0.0, 2.0), (3.0, 1e-3)]),
    ("kl_div", [0, 1], lambda x, y: x * mp.log(x / y) - x + y, [(3.0, 3.0 + 1e-9), (1e-5, 2.0)]),
    ("boxcox", [0, 1], lambda x, p: mp.log(x) * mp.hyp1f1(1, 2, p * mp.log(x)),
     [(2.0, 0.0), (2.0, 1e-9), (1e-3, -2.0), (1.0, 0.5)]),
    ("inv_boxcox", [0, 1], lambda y, p: (1 + p * y) ** (1 / p), [(1e-7, 0.5), (-1.9, 0.5)]),
    ("pseudo_huber", [0, 1], lambda d, r: d * d * (mp.hypot(1, r / d) - 1),
     [(1.0, 1e-4), (1.0, 0.0), (0.1, -1e6)]),
    ("log_ndtr", [0], lambda x: mp.log1p(-mp.ncdf(-x)) if x > 0 else mp.log(mp.ncdf(x)),
     each(-1e4, -30.0, 0.0, 20.0)),
    ("voigt_profile", [0, 1, 2], voigt, [(0.0, 1.0, 0.5), (300.0, 0.7, 0.2), (1.0, 1e-3, 2.0)]),
    ("expn", [1], mp.expint, [(0, 0.5), (1, 1e-5), (4, 80.0)]),
    ("sici", [0], lambda z: (mp.si(z), mp.ci(z)), each(1e-7, 0.9, 200.0, -2 + 1j)),
    ("shichi", [0], lambda z: (mp.shi(z), mp.chi(z)), each(1e-7, 30.0, 2 - 1j)),
    ("fresnel", [0], lambda z: (mp.fresnels(z), mp.fresnelc(z)), each(0.0, 1e-4, -7.3, 1 + 1j)),
    ("betaln", [0, 1], lambda a, b: mp.log(mp.beta(a, b)), [(1e9, 0.5), (0.1, 1e-6), (3.0, 4.0)]),
    ("poch", [0], mp.rf, [(1e8, 0.5), (-2.0, 4.5), (0.0, 3.0), (2.0, 0.0)]),
    ("binom", [0], mp.binomial, [(2.0, 4.0), (1e6, 3.0), (-1.5, 2.0)]),
    ("binom", [1], mp.binomial, [(2.5, 12.5), (3.0, -2.0), (50.0, 20.0)]),
    ("hyp0f1", [1], mp.hyp0f1, [(1.5, 0.0), (1.5, -90.0), (0.5, 2 + 1j)]),
    ("hyp1f1", [2], mp.hyp1f1, [(0.5, 1.5, 0.0), (0.5, 1.5, -300.0), (-2, 3, 1.0)]),
    ("hyp2f1", [3], mp.hyp2f1, [(0.5, 1.2, 2.1, z) for z in (0.0, -50.0, 0.3 + 0.2j)]),
    ("hyperu", [2], mp.hyperu, [(0.5, 1.3, 0.1), (0.5, 1.3, 300.0)]),
    ("ive", [1], ive, [(0, 0.3), (2, -3.0), (1, -1e4), (2.5, 1e7), (30, 200.0), (0, 101.0)]),
    ("i0e", [0], lambda x: ive(0, x), each(1e-9, -2.0, 99.0, 1e9)),
    ("i1e", [0], lambda x: ive(1, x), each(0.0, 0.05, -2.0, -1e9)),
    ("kve", [1], kve, [(0.3, 1e-3), (2.5, 1e8), (0.3, 3 + 1j), (0.3, 200 - 300j)]),
    ("k0e", [0], lambda x: kve(0, x), each(1e6)),
    ("k1e", [0], lambda x: kve(1, x), each(1e6)),
    ("hankel1e", [1], lambda v, z: 2 / mp.pi * mp.expjpi(-(v + 1) / 2) * kve(v, -1j * z),
     [(0.3, 2.0), (0.3, 1e6), (1.5, 300 + 200j)]),
    ("hankel2e", [1], lambda v, z: 2 / mp.pi * mp.expjpi((v + 1) / 2) * kve(v, 1j * z),
     [(0.3, 2.0), (0.3, 1e6)]),
    ("jve", [1], mp.besselj, [(1, 0.0), (0, 2.404825557695773)]),
    ("spherical_in", [1], spherical(mp.besseli), [(0, 1e-5), (3, 40.0)]),
    ("spherical_kn", [1], spherical(mp.besselk), [(0, 1e-5), (3, 40.0)]),
    ("airye", [0], airye, each(0.5, 40.0, 1e5)),
    ("struve", [1], mp.struveh, [(0, 0.0), (1, 0.0), (0, -2.0), (1, 1e-4), (2, 30.0)]),
    ("modstruve", [1], mp.struvel, [(0, 0.0), (1, 20.0)]),
    ("berp", [0], lambda x: mp.diff(lambda t: mp.ber(0, t), x), each(1e-3, -2.0)),
    ("ellipk", [0], mp.ellipk, each(0.0, 1e-9, 0.06, 1 - 1e-12, -1e8)),
    ("ellipe", [0], mp.ellipe, each(0.0, 1e-9, 0.06, 1 - 1e-12, -1e8)),
    ("ellipkm1", [0], lambda p: mp.ellipk(1 - p), each(1e-12, 1.0, 30.0)),
    ("ellipkinc", [0, 1], mp.ellipf, [(0.0, 0.5), (np.pi / 2, 0.0), (-7.0, 0.9), (1e-4, -3.0)]),
    ("ellipeinc", [0, 1], mp.ellipe, [(3 * np.pi / 2, 0.3), (-2.0, 0.999)]),
    ("ellipj", [0, 1], jacobi, [(0.0, 0.5), (9.0, 0.3), (-1.0, 0.99)]),
    ("elliprf", [0, 2], mp.elliprf, [(1.0, 1.0, 1.0), (1e-6, 0.0, 1e4)]),
    ("elliprd", [0, 2], mp.elliprd, [(1.0, 1.0, 1.0), (1e-6, 0.0, 1e4), (1 + 1j, 2.0, -1 + 1j)]),
    ("elliprj", [0, 3], mp.elliprj, [(1.0, 1.0, 1.0, 1.0), (1e-3, 0.0, 2.0, 50.0)]),
    ("elliprg", [0, 2], mp.elliprg, [(1.0, 1.0, 1.0), (0.3, 0.0, 40.0)]),
    ("elliprc", [0, 1], mp.elliprc, [(1.0, 1.0), (2.0, -3.0)]),
    ("agm", [0, 1], mp.agm, [(1.0, 1.0), (1e-6, 3.0)]),
    ("eval_legendre", [1], mp.legendre, [(0, 0.3), (5, 1.0), (4, 0.0), (-4, 0.3), (2.5, 0.3)]),
    ("eval_chebyt", [1], mp.chebyt, [(0, 0.3), (6, -1.0), (-3, 0.2), (40, 1.5), (0.5, 0.3)]),
    ("eval_chebyu", [1], mp.chebyu, [(0, 0.3), (6, 1.0), (-4, 0.2), (-1, 0.2), (-0.5, 0.3)]),
    ("eval_hermite", [1], mp.hermite, [(0, 0.3), (7, 0.0), (30, 9.0)]),
    ("eval_jacobi", [1, 2, 3], mp.jacobi, [(0, 0.5, 0.2, 0.3), (6, -0.5, -0.5, 0.9)]),
    ("eval_gegenbauer", [1, 2], mp.gegenbauer, [(5, 0.7, 1.0), (2, 3.0, -0.3)]),
    ("eval_genlaguerre", [1, 2], mp.laguerre, [(0, 0.5, 0.3), (6, 0.0, 40.0), (3, 2.0, 0.0)]),
    ("lpmv", [2], lambda m, v, x: mp.legenp(v, m, x), [(0, 3, 0.999), (3, 3, 0.3), (-2, 2, -0.6)]),
    ("gammainc", [0, 1], lower_gamma, [(1e-3, 0.5), (3.0, 1e-5), (50.0, 2.0), (2e3, 1990.0)]),
    ("gammaincc", [0, 1], upper_gamma, [(1.0, 2.0), (3.0, 500.0), (0.01, 1.02), (2e3, 2010.0)]),
    ("betainc", [0, 1, 2], beta,
     [(1.0, 1.0, 0.5), (0.1, 3.0, 1e-8), (2.0, 5.0, 0.999), (300.0, 200.0, 0.61)]),
    ("stdtr", [0, 1], student, [(1.0, 0.3), (4.0, -1e4), (200.0, -2.0), (3.0, 1e-3)]),
    ("fdtr", [0, 1, 2], lambda m, n, x: beta(m / 2, n / 2, m * x / (m * x + n)),
     [(3.0, 5.0, 1e-5), (2.0, 7.0, 1e3)]),
    ("pdtr", [1], lambda k, m: upper_gamma(mp.floor(k) + 1, m), [(0, 1e-3), (2.7, 90.0)]),
    ("kolmogorov", [0], lambda x: 1 - mp.jtheta(4, 0, mp.exp(-2 * x * x)),
     each(0.3, 0.99, 1.0, 4.0)),
]  # fmt: skip


def slope_of(reference, args, place):
    with mp.workdps(70):
        exact, h = list(map(mp.mpmathify, args)), mp.mpf(10) ** -26
        up, down = (
            np.atleast_1d(reference(*exact[:place], exact[place] + step, *exact[place + 1 :]))
            for step in (h, -h)
        )
        found = ((up - down) / (2 * h)).astype(complex)
    return np.where((abs(found) < 1e-24) & (0 in args), 0, found)


@pytest.mark.parametrize("name, places, reference, points", CASES, ids=[c[0] for c in CASES])
def test_a_slope_agrees_with_mpmath(name, places, reference, points):
    function = getattr(sp, name)
    for place in places:

        def slope(args, place=place):
            f = wrap(lambda x: function(*args[:place], x, *args[place + 1 :]))
            return derivative(f, args[place])

        expected = [slope_of(reference, args, place) for args in points]
        for args, exact in zip(points, expected, strict=True):
            found = np.atleast_1d(slope(args))[: len(exact)]
            np.testing.assert_allclose(found, exact, rtol=2e-12, atol=0, err_msg=f"{place} {args}")
        # Together, the real points mix the branches of a formula in one array.
        real = [k for k, args in enumerate(points) if not np.iscomplexobj(args)]
        columns = [np.array(column) for column in zip(*(points[k] for k in real), strict=True)]
        together = np.atleast_2d(slope(columns)).T[:, : len(expected[0])]
        np.testing.assert_allclose(together, [expected[k] for k in real], rtol=2e-12, atol=0)


@pytest.mark.parametrize(
    "name, reference",
    [
        ("ive", lambda z: ive(1.5, z)),
        ("jve", lambda z: mp.besselj(1.5, z) * mp.exp(-abs(z.imag))),
        ("yve", lambda z: mp.bessely(1.5, z) * mp.exp(-abs(z.imag))),
    ],
)
@pytest.mark.parametrize("z", [2 - 1j, -3 + 2j, 300 + 40j])
def test_a_scale_by_an_absolute_value_is_not_holomorphic(name, reference, z):
    def f(z):
        return getattr(sp, name)(1.5, z)

    by_x, by_y = (
        slope_of(lambda t, way=way: reference(z + way * t), (0.0,), 0)[0] for way in (1, 1j)
    )
    expected = (by_x - 1j * by_y) / 2, (by_x + 1j * by_y) / 2
    np.testing.assert_allclose(wirtinger(f, z), expected, rtol=1e-12)
    with pytest.raises(NotHolomorphicError):
        derivative(f, z)


@pytest.mark.parametrize(
    "f, x",
    [
        (sp.i0e, 0.0),
        (lambda p: sp.chndtrinc(3.4, 2.6, p), 0.93),
        (sp.entr, 0.0),
        (lambda x: sp.gammainc(0.5, x), 0.0),
    ],
)
def test_a_corner_or_an_infinite_slope_is_loud(f, x):
    for point in (x, np.array([0.5, x])):
        with pytest.raises(NotDifferentiableError):
            derivative(f, point)


@pytest.mark.parametrize(
    "there, back, x",
    [
        (lambda x: sp.gammainc(2.5, x), lambda p: sp.gammaincinv(2.5, p), 1e-20),
        (lambda x: sp.gammaincc(2.5, x), lambda p: sp.gammainccinv(2.5, p), 300.0),
        (lambda x: sp.betainc(2, 3, x), lambda p: sp.betaincinv(2, 3, p), 1e-30),
        (sp.log_ndtr, sp.ndtri_exp, -200.0),
    ],
)
def test_an_inverse_undoes_the_slope_in_a_tail(there, back, x):
    assert derivative(lambda x: back(there(x)), x) == pytest.approx(1, rel=1e-11)


def test_slopes_at_the_end_of_a_range():
    assert derivative(lambda x: sp.gammainc(1, x), 0.0) == 1
    assert derivative(lambda a: sp.gammainc(a, np.array([0.0, np.inf])), 2.0).tolist() == [0, 0]
    assert derivative(lambda y: sp.xlogy(0, y), 0.0) == 0
    assert derivative(lambda x: sp.lpmv(0, 3, x), 1.0) == pytest.approx(6, rel=1e-15)
    assert derivative(lambda x: sp.sici(x)[0], 0.0) == 1
    assert derivative(lambda x: sp.eval_legendre(np.uint8([0, 1]), x), 0.3).tolist() == [0, 1]
