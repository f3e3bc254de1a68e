"""Orthogonal polynomials, Legendre functions and spherical harmonics."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np
from scipy import special

from bicomplex_step.dispatch.declare import named, rule
from bicomplex_step.dispatch.types import Array, LibraryFunction, LinearMap
from bicomplex_step.rules.scipy.special.declaring import (
    NO_FINITE_SLOPE,
    select,
    slopes,
    whole,
    widened,
)
from bicomplex_step.rules.tools import ArrayFormula, plain, unsupported

_TABLES = named(special, "legendre_p_all assoc_legendre_p_all sph_legendre_p_all sph_harm_y_all")
_STEPPED: dict[LibraryFunction, ArrayFormula] = {}


def _lowered(polynomial: np.ufunc, n: Array, *args: Array | float) -> Array:
    """Evaluate at one degree less, where the degree below zero gives zero."""
    is_nonzero = n != 0
    found: Array = polynomial(whole(n - is_nonzero), *args)
    return found if np.count_nonzero(is_nonzero) == is_nonzero.size else is_nonzero * found


def _legendre_slope(n: Array, x: Array) -> Array:
    return _lowered(special.eval_gegenbauer, np.maximum(n, -1 - n), 1.5, x)


def _first_kind_slope(n: Array, x: Array) -> Array:
    degree = np.abs(n)
    return degree * _lowered(special.eval_chebyu, degree, x)


def _second_kind_slope(n: Array, x: Array) -> Array:
    sign: Array = np.sign(n + 1)
    return 2 * sign * _lowered(special.eval_gegenbauer, np.abs(n + 1) - (n != -1), 2.0, x)


def _rescaled(
    slope: Callable[[Array, Array], Array],
    size: float,
    rate: float,
    shift: float,
    w: Array,
    n: Array,
    x: Array,
) -> object:
    return slope(n, x) if rate == 1 else size * rate * slope(n, rate * x + shift)


for _name, _slope, _size, _rate, _shift in (
    ("legendre", _legendre_slope, 1, 1, 0),
    ("sh_legendre", _legendre_slope, 1, 2, -1),
    ("chebyt", _first_kind_slope, 1, 1, 0),
    ("sh_chebyt", _first_kind_slope, 1, 2, -1),
    ("chebyc", _first_kind_slope, 2, 0.5, 0),
    ("chebyu", _second_kind_slope, 1, 1, 0),
    ("sh_chebyu", _second_kind_slope, 1, 2, -1),
    ("chebys", _second_kind_slope, 1, 0.5, 0),
    ("hermite", lambda n, x: 2 * n * _lowered(special.eval_hermite, n, x), 1, 1, 0),
    ("hermitenorm", lambda n, x: n * _lowered(special.eval_hermitenorm, n, x), 1, 1, 0),
    ("laguerre", lambda n, x: -_lowered(special.eval_genlaguerre, n, 1.0, x), 1, 1, 0),
):
    slopes(f"eval_{_name}", None, partial(_rescaled, _slope, _size, _rate, _shift), at=(4, 0.4))


def _over_lower_degrees(name: str, term: ArrayFormula, w: Array, n: Array, *args: Array) -> object:
    """Sum ``term(n, k, ...)`` over ``k < n``: the slope of a polynomial in a parameter."""
    if np.any((n % 1 != 0) | (n < 0)):
        raise unsupported(f"scipy.special.{name}, in a parameter, at that degree,", *args)
    top = whole(n)
    terms = ((k < n) * term(np.maximum(top, k + 1), k, *args) for k in range(int(np.max(n))))
    return sum(terms, 0.0 * w)


def _jacobi_term(n: Array, k: int, a: Array, b: Array, x: Array) -> Array:
    weight = special.poch(k + b + 1, n - k) / special.poch(k + a + b + 2, n - k - 1) / (n - k)
    lower = (1 + k / (k + a + b + 1) if k else 1) * weight * special.eval_jacobi(k, a, b, x)
    term: Array = (special.eval_jacobi(n, a, b, x) + lower) / (n + k + a + b + 1)
    return term


def _gegenbauer_term(n: Array, k: int, a: Array, x: Array) -> Array:
    term: Array = 2 / (n - k) * special.eval_chebyt(n - k, x) * special.eval_gegenbauer(k, a, x)
    return term


slopes(
    "eval_jacobi",
    None,
    partial(_over_lower_degrees, "eval_jacobi", _jacobi_term),
    partial(
        _over_lower_degrees,
        "eval_jacobi",
        lambda n, k, a, b, x: (-1) ** n * _jacobi_term(n, k, b, a, -x),
    ),
    lambda w, n, a, b, x: (n + a + b + 1) / 2 * _lowered(special.eval_jacobi, n, a + 1, b + 1, x),
    at=(2, 0.6, 1.3, 0.4),
)
slopes(
    "eval_sh_jacobi",
    *[None] * 3,
    lambda w, n, p, q, x: n * _lowered(special.eval_sh_jacobi, n, p + 2, q + 1, x),
    at=(3, 1.6, 1.3, 0.4),
)
slopes(
    "eval_gegenbauer",
    None,
    partial(_over_lower_degrees, "eval_gegenbauer", _gegenbauer_term),
    lambda w, n, a, x: 2 * a * _lowered(special.eval_gegenbauer, n, a + 1, x),
    at=(3, 0.6, 0.4),
)
slopes(
    "eval_genlaguerre",
    None,
    partial(
        _over_lower_degrees,
        "eval_genlaguerre",
        lambda n, k, a, x: special.eval_genlaguerre(k, a, x) / (n - k),
    ),
    lambda w, n, a, x: -_lowered(special.eval_genlaguerre, n, a + 1, x),
    at=(3, 0.6, 0.4),
)


def _lpmv_slope(w: Array, m: Array, v: Array, x: Array) -> Array:
    def associated(w: Array, m: Array, v: Array, x: Array) -> object:
        m, v = plain(m), plain(v)
        return ((v + 1) * x * w - (v - m + 1) * special.lpmv(m, v + 1, x)) / ((1 - x) * (1 + x))

    return select(m == 0, lambda w, m, v, x: _legendre_slope(plain(v), x), associated, w, m, v, x)


slopes("lpmv", None, None, _lpmv_slope, at=(1, 3, 0.4))


def _degrees(function: LibraryFunction, limits: Sequence[Array], *points: Array) -> Sequence[Array]:
    """Return the degree and order of each result. A table lists negative orders last."""
    if function not in _TABLES:
        return [np.asarray(each) for each in limits]
    axes = [np.arange(int(limits[0]) + 1), *(np.r_[: m + 1, -m:0] for m in limits[1:])]
    trailing = (..., *[None] * np.broadcast(*map(plain, points)).ndim)
    return [each[trailing] for each in np.ix_(*axes)]


def _third_of_legendre(w: Array, n: Array, x: Array) -> Array:
    found: Array = 15.0 * (n > 2) * special.eval_gegenbauer(np.maximum(n - 3, 0), 3.5, x)
    return found


def _third_of_associated(w: Array, n: Array, m: Array, x: Array) -> Array:
    """Differentiate Legendre's equation."""
    s = (1 - x) * (1 + x)
    level = 2 - n * (n + 1) + m * m / s
    found: Array = (4 * x * w[2] + level * w[1] + 2 * m * m * x * w[0] / (s * s)) / s
    return found


def _third_of_spherical(w: Array, n: Array, m: Array, polar: Array) -> Array:
    """Use the neighbouring orders, as the equation divides by the sine, and would cancel."""
    above, below = (
        np.sqrt(np.maximum((n - k * m) * (n + k * m + 1), 0))
        * _STEPPED[special.sph_legendre_p](n, m + k, polar, diff_n=2)[2]
        for k in (1, -1)
    )
    found: Array = (above - below) * np.where(np.sin(plain(polar)) < 0, -0.5, 0.5)
    return found


def _with_derivatives(function: LibraryFunction, third: ArrayFormula, *sample: object) -> None:
    """Declare a function that stacks its derivatives, up to order ``diff_n``, on the first axis."""

    @rule(
        function, by=(len(sample) - 1,), holomorphic=True, singular=NO_FINITE_SLOPE, sample=sample
    )
    def stepped(w: Array, *args: Array, diff_n: int = 0, **options: object) -> LinearMap:
        if diff_n < 2:
            return partial(np.multiply, stepped(*args, diff_n=diff_n + 1, **options)[1:])
        last = third(w, *_degrees(function, args[:-1], args[-1]), widened(args[-1]))
        return partial(np.multiply, np.stack([w[1], w[2], last]))

    _STEPPED[function] = stepped


def _harmonic(function: LibraryFunction) -> None:
    def curvature_slopes(hessian: Array, *args: Array) -> tuple[Array, Array]:
        n, m = _degrees(function, args[:2], *args[2:])
        by_azimuth = 1j * m[..., None, None] * hessian
        third = _third_of_spherical(hessian, n, m, args[2]) * np.exp(1j * m * args[3])
        rest = [by_azimuth[..., 0, 0], by_azimuth[..., 0, 0], by_azimuth[..., 0, 1]]
        return np.stack([third, *rest], axis=-1).reshape(hessian.shape), by_azimuth

    @rule(function, by=(2, 3), sample=(3, 1, 0.4, 0.7))
    def stepped(w: Array, *args: Array, diff_n: int = 0) -> LinearMap:
        higher = stepped(*args, diff_n=diff_n + 1) if diff_n < 2 else w
        pairs = [(each[..., 0], each[..., 1]) for each in higher[1:]]
        if diff_n == 2:
            pairs.append(curvature_slopes(w[2], *args))

        def linear_map(polar: Array, azimuth: Array) -> Array | tuple[Array, ...]:
            found: list[Array] = []
            for by_polar, by_azimuth in pairs:
                if found:
                    polar, azimuth = np.expand_dims(polar, -1), np.expand_dims(azimuth, -1)
                found.append(by_polar * polar + by_azimuth * azimuth)
            return tuple(found) if diff_n else found[0]

        return linear_map


for _function in named(special, "legendre_p legendre_p_all"):
    _with_derivatives(_function, _third_of_legendre, 3, 0.4)
for _kind, _third in (("assoc", _third_of_associated), ("sph", _third_of_spherical)):
    for _function in named(special, f"{_kind}_legendre_p {_kind}_legendre_p_all"):
        _with_derivatives(_function, _third, 3, 1, 0.4)
for _function in named(special, "sph_harm_y sph_harm_y_all"):
    _harmonic(_function)
