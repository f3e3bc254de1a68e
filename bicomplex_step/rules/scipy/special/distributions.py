"""Distribution functions, their complements and inverses, and what ``scipy.stats`` calls.

A distribution is a dict from each of its arguments' names to the partial derivative of its
distribution function. All its ufuncs follow from that, each in its own order of arguments.
"""

from __future__ import annotations

import math
from functools import partial

import numpy as np
from scipy import special

from bicomplex_step.dispatch.declare import composed
from bicomplex_step.dispatch.types import Array, LibraryFunction
from bicomplex_step.rules.scipy.special.convenience import boxcox_by_power
from bicomplex_step.rules.scipy.special.declaring import private, select, slopes, ufuncs, whole
from bicomplex_step.rules.scipy.special.gamma import psi_difference
from bicomplex_step.rules.scipy.special.incomplete import (
    beta_density,
    betainc_by_first,
    gamma_density,
    gammainc_by_shape,
)
from bicomplex_step.rules.scipy.special.integrals import ROOT_TAU, normal_density
from bicomplex_step.rules.tools import ArrayFormula, depth, nan_where, plain


def _distribution(
    calls: str,
    sample: dict[str, float],
    cdf: LibraryFunction | None = None,
    /,
    **partials: ArrayFormula,
) -> None:
    """Declare ufuncs from calls such as ``cdf(a,x) -sf(a,x) ppf(a,P) -isf(a,P)``.

    A minus marks a complement. One that takes the probability ``P`` is an inverse, and returns the
    argument that it lacks. A question mark says that this is a search, which may end at a bound, so
    its result is put into ``cdf``. That and the partials take arguments in the order of ``sample``.
    """

    def factor(mark: str, names: list[str], by: str, w: Array, *args: Array) -> object:
        given, sign = dict(zip(names, args, strict=True)), -1 if mark == "-" else 1
        point = [given.get(name, w) for name in sample]
        if "P" not in given:
            return sign * partials[by](*point)
        (solved,) = sample.keys() - given.keys()
        slope = (sign if by == "P" else -partials[by](*point)) / partials[solved](*point)
        if mark != "?" or cdf is None:
            return slope
        p = plain(given["P"])
        return nan_where(
            slope, ~(abs(cdf(*map(plain, point)) - p) <= 1e-6 * p * (1 - p) + 1e-15 * p)
        )

    for call in calls.split():
        name, _, listed = call.strip("-?)").partition("(")
        names = listed.split(",")
        factors = [
            partial(factor, call[0], names, x) if x in (*partials, "P") else None for x in names
        ]
        slopes(name, *factors, at=tuple(sample.get(x, 0.4) for x in names))


_distribution(
    "gammainc(a,x) -gammaincc(a,x) gammaincinv(a,P) -gammainccinv(a,P)",
    {"a": 1.3, "x": 0.4},
    a=gammainc_by_shape,
    x=gamma_density,
)
_distribution(
    "chdtr(v,x) -chdtrc(v,x) -chdtri(v,P) ?chdtriv(P,x)",
    {"v": 2.6, "x": 0.8},
    special.chdtr,
    v=lambda v, x: gammainc_by_shape(v / 2, x / 2) / 2,
    x=lambda v, x: gamma_density(v / 2, x / 2) / 2,
)
_distribution(
    "gdtr(r,a,x) -gdtrc(r,a,x) gdtria(P,a,x) ?gdtrib(r,P,x) gdtrix(r,a,P)",
    {"r": 0.7, "a": 1.3, "x": 0.8},
    special.gdtr,
    r=lambda r, a, x: x * gamma_density(a, r * x),
    a=lambda r, a, x: gammainc_by_shape(a, r * x),
    x=lambda r, a, x: r * gamma_density(a, r * x),
)
_distribution(
    "pdtr(k,m) -pdtrc(k,m) pdtri(k,P)",
    {"k": 2, "m": 1.4},
    m=lambda k, m: -gamma_density(np.floor(k) + 1, m),
)
_distribution(
    "?pdtrik(P,m)",  # it interpolates between the counts
    {"k": 2, "m": 2.4},
    lambda k, m: special.gammaincc(k + 1, m),
    k=lambda k, m: -gammainc_by_shape(k + 1, m),
    m=lambda k, m: -gamma_density(k + 1, m),
)


def _beta_by_x(a: Array, b: Array, x: Array) -> Array:
    return beta_density(a, b, x, 1 - x)


def _beta_by_a(a: Array, b: Array, x: Array) -> Array:
    return betainc_by_first(a, b, x, 1 - x)


def _beta_by_b(a: Array, b: Array, x: Array) -> Array:
    return -betainc_by_first(b, a, 1 - x, x)


_distribution(
    "betainc(a,b,x) -betaincc(a,b,x) betaincinv(a,b,P) -betainccinv(a,b,P) _beta_ppf(P,a,b)"
    " ?btdtria(P,b,x) ?btdtrib(a,P,x) btdtr(a,b,x) btdtri(a,b,P)"
    " _beta_cdf(x,a,b) -_beta_sf(x,a,b) -_beta_isf(P,a,b)",
    {"a": 1.3, "b": 2.6, "x": 0.2},
    special.betainc,
    a=_beta_by_a,
    b=_beta_by_b,
    x=_beta_by_x,
)


def _binomial_by_p(k: Array, n: Array, p: Array) -> Array:
    """The distribution function is constant once ``k`` reaches ``n``."""
    return -1.0 * (k < n) * _beta_by_x(k + 1, np.where(k < n, n - k, 1.0), p)


_COUNTS = {"k": 2, "n": 5, "p": 0.4}
_distribution(
    "bdtr(k,n,p) -bdtrc(k,n,p) bdtri(k,n,P)",
    _COUNTS,
    p=lambda k, n, p: _binomial_by_p(np.floor(k), np.trunc(n), p),
)
_distribution(
    "_binom_cdf(k,n,p) -_binom_sf(k,n,p) ?bdtrik(P,n,p) ?bdtrin(k,P,p)",
    {"k": 2.0, "n": 5.0, "p": 0.4},
    lambda k, n, p: special.betainc(n - k, k + 1, 1 - p),
    k=lambda k, n, p: _beta_by_b(k + 1, n - k, p) - _beta_by_a(k + 1, n - k, p),
    n=lambda k, n, p: -_beta_by_b(k + 1, n - k, p),
    p=_binomial_by_p,
)
_distribution(
    "nbdtr(k,n,p) -nbdtrc(k,n,p) nbdtri(k,n,P)",
    _COUNTS,
    p=lambda k, n, p: _beta_by_x(np.trunc(n), np.trunc(k) + 1, p),
)
_distribution(
    "_nbinom_cdf(k,n,p) -_nbinom_sf(k,n,p) ?nbdtrik(P,n,p) ?nbdtrin(k,P,p)",
    {"k": 2.0, "n": 3.0, "p": 0.4},
    lambda k, n, p: special.betainc(n, k + 1, p),
    k=lambda k, n, p: _beta_by_b(n, k + 1, p),
    n=lambda k, n, p: _beta_by_a(n, k + 1, p),
    p=lambda k, n, p: _beta_by_x(n, k + 1, p),
)


_binomial_mass = next(iter(ufuncs("_binom_pdf")), private._binom_pmf)  # renamed in SciPy 1.14


def _binomial_mass_by_p(w: Array, k: Array, n: Array, p: Array) -> Array:
    def at_an_end(w: Array, k: Array, n: Array, p: Array) -> object:
        k, n = plain(k), plain(n)
        fewer = np.maximum(n - 1, 0)
        below = (k > 0) * _binomial_mass(np.maximum(k - 1, 0), fewer, p)
        return n * (below - (k < n) * _binomial_mass(np.minimum(k, fewer), fewer, p))

    is_end = (plain(p) == 0) | (plain(p) == 1)
    return select(is_end, at_an_end, lambda w, k, n, p: w * (k - n * p) / (p * (1 - p)), w, k, n, p)


slopes("_binom_pmf _binom_pdf", None, None, _binomial_mass_by_p, at=(1, 5, 0.4))
slopes(
    "_nbinom_pmf _nbinom_pdf",
    None,
    lambda w, k, n, p: w * (psi_difference(n, k) + np.log(p)),
    lambda w, k, n, p: w * (n / p - k / (1 - p)),
    at=(2, 3.0, 0.4),
)


def _f_density(m: Array, n: Array, x: Array) -> Array:
    total = m * x + n
    return beta_density(m / 2, n / 2, m * x / total, n / total) * (m / total) * (n / total)


def _f_by_freedom(m: Array, n: Array, own: Array, other: Array) -> Array:
    """Differentiate by ``m`` the beta function at ``own / (own + other)``, as ``own`` goes as m."""
    x, rest = own / (own + other), other / (own + other)
    # This is x * rest times the density, and stays finite at the ends.
    moved = beta_density(m / 2 + 1, n / 2 + 1, x, rest) * n / ((m + n) * (m + n + 2))
    return betainc_by_first(m / 2, n / 2, x, rest) / 2 + moved


_distribution(
    "fdtr(m,n,x) -fdtrc(m,n,x) fdtri(m,n,P) ?fdtridfd(m,P,x)",
    {"m": 2.6, "n": 4.3, "x": 0.7},
    special.fdtr,
    m=lambda m, n, x: _f_by_freedom(m, n, m * x, n),
    n=lambda m, n, x: -_f_by_freedom(n, m, n, m * x),
    x=_f_density,
)


def _t_density(v: Array, t: Array) -> Array:
    def finite(v: Array, t: Array) -> object:
        peak = special.poch(v / 2, 0.5) / np.sqrt(math.pi * v)
        return peak * np.exp(-(v + 1) / 2 * np.log1p(t * t / v))

    return select(plain(v) == np.inf, lambda v, t: normal_density(t), finite, v, t)


_distribution(
    "stdtr(v,t) stdtrit(v,P) ?stdtridf(P,t)",
    {"v": 2.6, "t": -0.4},
    special.stdtr,
    v=lambda v, t: -np.sign(plain(t)) / 2 * _f_by_freedom(v, np.ones(())[()], v, t * t),
    t=_t_density,
)
_distribution(
    "nrdtrimn(P,s,x) nrdtrisd(m,P,x)",
    {"m": 0.9, "s": 1.3, "x": 0.4},
    m=lambda m, s, x: -normal_density((x - m) / s) / s,
    s=lambda m, s, x: -normal_density((x - m) / s) * (x - m) / s**2,
    x=lambda m, s, x: normal_density((x - m) / s) / s,
)


def _noncentral_f_raised(
    function: LibraryFunction, x: Array, m: Array, n: Array, c: Array
) -> Array:
    """Shift the Poisson mixture by one term: the slope by ``c`` is half the change."""
    found: Array = function(x * m / (m + 2), m + 2, n, c)
    return found


# Where SciPy has a private ufunc for it, the public one is good to only five digits.
_noncentral_f_cdf = next(iter(ufuncs("_ncf_cdf")), lambda x, m, n, c: special.ncfdtr(m, n, c, x))


def _noncentral_f_by_centre(m: Array, n: Array, c: Array, x: Array) -> Array:
    def half_change(function: LibraryFunction, m: Array, n: Array, c: Array, x: Array) -> object:
        m, n = plain(m), plain(n)
        return (_noncentral_f_raised(function, x, m, n, c) - function(x, m, n, c)) / 2

    return select(
        plain(x) * m < m + plain(c),
        partial(half_change, _noncentral_f_cdf),
        partial(half_change, lambda *args: -private._ncf_sf(*args)),
        *(m, n, c, x),
    )


def _noncentral_f_density_by_x(w: Array, x: Array, m: Array, n: Array, c: Array) -> object:
    raised = _noncentral_f_raised(private._ncf_pdf, x, m, n, c) * m / (m + 2)
    return ((m - 2) * w + (n * c * raised - (m + n) * m * x * w) / (m * x + n)) / (2 * x)


def _t_moment(k: Array, t: Array, v: Array, c: Array) -> Array:
    """Return the mean of ``s**k * normal_density(t*s - c)``, where ``v*s*s`` is chi-squared."""
    stretch = np.sqrt((v + k - 1) / v)
    weight = stretch * (2 / v) ** ((k - 1) / 2) * special.poch(v / 2, (k - 1) / 2)
    found: Array = weight * private._nct_pdf(t * stretch, v + k - 1, c)
    return found


def _t_moment_by_t(w: Array, k: int, t: Array, v: Array, c: Array) -> object:
    return c * _noncentral_t_moment(k + 1, t, v, c) - t * _noncentral_t_moment(k + 2, t, v, c)


def _t_moment_by_centre(w: Array, k: int, t: Array, v: Array, c: Array) -> object:
    return t * _noncentral_t_moment(k + 1, t, v, c) - c * w


# With a rule of its own, each moment is called on the same operands, and so found only once.
_noncentral_t_moment: ArrayFormula = slopes(
    _t_moment, None, _t_moment_by_t, None, _t_moment_by_centre
)

_distribution(
    "chndtr(x,v,c) -_ncx2_sf(x,v,c) chndtrix(P,v,c) -_ncx2_isf(P,v,c) ?chndtrinc(x,v,P)"
    " _ncx2_cdf(x,v,c) _ncx2_ppf(P,v,c)",
    {"x": 3.4, "v": 2.6, "c": 1.3},
    special.chndtr,
    x=private._ncx2_pdf,
    c=lambda x, v, c: -private._ncx2_pdf(x, v + 2, c),
)
slopes(
    "_ncx2_pdf",
    lambda w, x, v, c: ((v - 2 - x) * w + c * private._ncx2_pdf(x, v + 2, c)) / (2 * x),
    None,
    lambda w, x, v, c: (private._ncx2_pdf(x, v + 2, c) - w) / 2,
    at=(3.4, 2.6, 1.3),
)
_distribution(
    "ncfdtr(m,n,c,x) -_ncf_sf(x,m,n,c) ncfdtri(m,n,c,P) -_ncf_isf(P,m,n,c)"
    " _ncf_cdf(x,m,n,c) _ncf_ppf(P,m,n,c)",
    {"m": 2.6, "n": 4.3, "c": 1.3, "x": 1.4},
    c=_noncentral_f_by_centre,
    x=lambda m, n, c, x: private._ncf_pdf(x, m, n, c),
)
slopes(
    "_ncf_pdf",
    _noncentral_f_density_by_x,
    *[None] * 2,
    lambda w, x, m, n, c: (
        (_noncentral_f_raised(private._ncf_pdf, x, m, n, c) * m / (m + 2) - w) / 2
    ),
    at=(1.4, 2.6, 4.3, 1.3),
)
_distribution(
    "nctdtr(v,c,t) -_nct_sf(t,v,c) nctdtrit(v,c,P) -_nct_isf(P,v,c) ?nctdtrinc(v,P,t)"
    " _nct_cdf(t,v,c) _nct_ppf(P,v,c)",
    {"v": 4.3, "c": 0.7, "t": 0.4},
    special.nctdtr,
    c=lambda v, c, t: -_noncentral_t_moment(0, t, v, c),
    t=lambda v, c, t: private._nct_pdf(t, v, c),
)
slopes(
    "_nct_pdf",
    lambda w, *args: _t_moment_by_t(w, 1, *args),
    None,
    lambda w, *args: _t_moment_by_centre(w, 1, *args),
    at=(0.4, 4.3, 0.7),
)


def _kolmogorov_density(x: Array) -> Array:
    count = 4 + depth([x]) // 2

    def left(x: Array) -> object:
        x = np.where(plain(x) < 0.02, 0.02, x)  # the density has underflowed
        exponents = [(k * math.pi / x) ** 2 / 8 for k in range(1, 2 * count, 2)]
        return ROOT_TAU / x**2 * sum((2 * u - 1) * np.exp(-u) for u in exponents)

    def right(x: Array) -> object:
        terms = ((-1) ** k * k * k * np.exp(-2 * (k * x) ** 2) for k in range(1, count + 2))
        return -8 * x * sum(terms)

    return select(plain(x) < 1, left, right, x)


def _growth(base: Array, power: Array) -> Array:
    """Return ``(base / plain(base))**power`` by squaring: a logarithm's series would cancel."""
    base, found, bits = base / plain(base), np.ones(()), np.maximum(power, 0).astype(int)
    while bits.any():
        found, base, bits = found * np.where(bits % 2, base, 1.0), base * base, bits // 2
    return found


@composed(ufuncs("_smirnovp"), sample=(5, 0.3))
def _smirnov_slope(n: Array, x: Array) -> object:
    """Differentiate Birnbaum and Tingey's sum."""
    j, size, x = np.arange(int(np.max(n))), np.expand_dims(n, -1), np.expand_dims(x, -1)
    is_term = j < size * (1 - plain(x))
    up, down = np.where(j, j / size + x, 1.0), np.where(is_term, 1 - j / size - x, 1.0)
    ways = -np.log1p(size) - special.betaln(np.maximum(size - j, 0) + 1, j + 1)
    rises, falls = np.maximum(j - 2, 0), size - j - 1
    weights = is_term * np.exp(
        is_term * (ways + rises * np.log(plain(up)) + falls * np.log(plain(down)))
    )
    rest = np.where(j > 1, j * (1 / size + x) * down - (size - j) * x * up, -size)
    rest = np.where(j == 1, down - (size - 1) * x, rest)
    return np.sum(weights * _growth(up, rises) * _growth(down, falls) * rest, axis=-1)


_distribution(
    "_kolmogc(x) -kolmogorov(x) _kolmogci(P) -kolmogi(P)", {"x": 0.8}, x=_kolmogorov_density
)
_distribution(
    "_smirnovc(n,x) -smirnov(n,x) _smirnovci(n,P) -smirnovi(n,P)",
    {"n": 5, "x": 0.3},
    x=lambda n, x: -private._smirnovp(whole(np.trunc(n)), x),
)
composed(ufuncs("_kolmogp"), sample=(0.8,))(lambda x: -_kolmogorov_density(x))
_distribution(
    "_cosine_cdf(x) _cosine_invcdf(P)",
    {"x": 0.4},
    x=lambda x: (abs(plain(x)) < math.pi) * np.cos(x / 2) ** 2 / math.pi,
)


def _tukey(by_shape: bool, p: Array, x: Array, shape: Array) -> Array:
    """The quantile is ``boxcox(p, shape) - boxcox(1 - p, shape)``."""

    def inside(p: Array, x: Array, shape: Array) -> object:
        q = special.tklmbda(-x, shape)
        density = 1 / (np.power(p, shape - 1) + np.power(q, shape - 1))
        if not by_shape:
            return density
        return density * (boxcox_by_power(np.log(q), shape) - boxcox_by_power(np.log(p), shape))

    return select(abs(plain(x)) * plain(shape) > 1, lambda p, x, _: 0 * p, inside, p, x, shape)


slopes("tklmbda", partial(_tukey, False), partial(_tukey, True), at=(0.4, 0.7))


def _location_scale(calls: str, density: ArrayFormula, **by_shape: ArrayFormula) -> None:
    """Declare a distribution with a location, a scale and perhaps a shape, by its standard form."""

    def by_x(x: Array, m: Array, s: Array, *shape: Array) -> Array:
        found: Array = density((x - m) / s, *shape) / s
        return found

    shapes = {
        name: partial(lambda slope, x, m, s, a: slope((x - m) / s, a), slope)
        for name, slope in by_shape.items()
    }
    _distribution(
        calls,
        {"x": 0.4, "m": 0.1, "s": 1.3} | dict.fromkeys(by_shape, 0.7),
        x=by_x,
        m=lambda *args: -by_x(*args),
        s=lambda x, m, s, *shape: (m - x) / s * by_x(x, m, s, *shape),
        **shapes,
    )


_location_scale("_cauchy_ppf(P,m,s) -_cauchy_isf(P,m,s)", lambda z: 1 / (math.pi * (1 + z * z)))
_location_scale(
    "_landau_cdf(x,m,s) -_landau_sf(x,m,s) _landau_ppf(P,m,s) -_landau_isf(P,m,s)",
    lambda z: private._landau_pdf(z, 0.0, 1.0),
)
_location_scale(
    "_skewnorm_cdf(x,m,s,a) _skewnorm_ppf(P,m,s,a) -_skewnorm_isf(P,m,s,a)",
    lambda z, a: 2 * normal_density(z) * special.ndtr(a * z),
    a=lambda z, a: -2 * normal_density(z) * normal_density(a * z) / (1 + a * a),
)


def _wald_by_x(x: Array, m: Array, s: Array) -> Array:
    found: Array = np.sqrt(s / x) / x * normal_density(np.sqrt(s / x) * (x / m - 1))
    return found


def _wald_by_mean(x: Array, m: Array, s: Array) -> Array:
    found: Array = (
        -2 * s / m**2 * np.exp(2 * s / m + special.log_ndtr(-np.sqrt(s / x) * (x / m + 1)))
    )
    return found


_distribution(
    "_invgauss_ppf(P,m,s) -_invgauss_isf(P,m,s)",
    {"x": 0.4, "m": 0.7, "s": 1.3},
    x=_wald_by_x,
    m=_wald_by_mean,
    s=lambda x, m, s: -(x * _wald_by_x(x, m, s) + m * _wald_by_mean(x, m, s)) / s,
)


def _beta_kurtosis(a: Array, b: Array) -> object:
    return 6 * ((a - b) ** 2 * (a + b + 1) / (a * b * (a + b + 2)) - 1) / (a + b + 3)


for _moment, _formula in {
    "nbinom_mean": lambda n, p: n * (1 - p) / p,
    "nbinom_variance": lambda n, p: n * (1 - p) / p**2,
    "nbinom_skewness": lambda n, p: (2 - p) / np.sqrt(n * (1 - p)),
    "nbinom_kurtosis_excess": lambda n, p: (6 + p * p / (1 - p)) / n,
    # From SciPy 1.14 on, the rest are Python code.
    "binom_mean": lambda n, p: n * p,
    "binom_variance": lambda n, p: n * p * (1 - p),
    "binom_skewness": lambda n, p: (1 - 2 * p) / np.sqrt(n * p * (1 - p)),
    "binom_kurtosis_excess": lambda n, p: (1 / (p * (1 - p)) - 6) / n,
    "beta_mean": lambda a, b: a / (a + b),
    "beta_variance": lambda a, b: a * b / ((a + b) ** 2 * (a + b + 1)),
    "beta_skewness": lambda a, b: 2 * (b - a) * np.sqrt((a + b + 1) / (a * b)) / (a + b + 2),
    "beta_kurtosis_excess": _beta_kurtosis,
    "ncx2_mean": lambda v, c: v + c,
    "ncx2_variance": lambda v, c: 2 * (v + 2 * c),
    "ncx2_skewness": lambda v, c: (v + 3 * c) * (2 / (v + 2 * c)) ** 1.5,
    "ncx2_kurtosis_excess": lambda v, c: 12 * (v + 4 * c) / (v + 2 * c) ** 2,
}.items():
    composed(ufuncs(f"_{_moment}"), sample=(3.0, 0.4))(_formula)
