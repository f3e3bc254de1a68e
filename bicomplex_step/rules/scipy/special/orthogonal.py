"""Orthogonal polynomials, Legendre functions and spherical harmonics."""

from __future__ import annotations

from functools import partial

import numpy as np
from scipy import special

from bicomplex_step.dispatch.declare import named, rule
from bicomplex_step.dispatch.types import Array, LinearMap, Routine
from bicomplex_step.rules.scipy.special.declaring import NO_FINITE_SLOPE, select, slopes, whole
from bicomplex_step.rules.tools import plain, unsupported


def _lowered(polynomial: Routine, n: Array, *args: Array | float) -> Array:
    """Evaluate at one degree less, where the degree below zero gives zero."""
    is_there = n != 0
    found: Array = polynomial(whole(n - is_there), *args)
    return found if np.count_nonzero(is_there) == is_there.size else is_there * found


def _legendre_slope(n: Array, x: Array) -> Array:
    return _lowered(special.eval_gegenbauer, np.maximum(n, -1 - n), 1.5, x)


def _first_kind_slope(n: Array, x: Array) -> Array:
    degree = np.abs(n)
    return degree * _lowered(special.eval_chebyu, degree, x)


def _second_kind_slope(n: Array, x: Array) -> Array:
    sign: Array = np.sign(n + 1)
    return 2 * sign * _lowered(special.eval_gegenbauer, np.abs(n + 1) - (n != -1), 2.0, x)


def _stretched(
    slope: Routine, size: float, rate: float, shift: float, w: Array, n: Array, x: Array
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
    slopes(f"eval_{_name}", None, partial(_stretched, _slope, _size, _rate, _shift), at=(4, 0.4))


def _over_lower_degrees(name: str, term: Routine, w: Array, n: Array, *args: Array) -> object:
    """Sum ``term(n, k, ...)`` over ``k < n``: the slope of a polynomial in a parameter."""
    if np.any((n % 1 != 0) | (n < 0)):
        raise unsupported(f"scipy.special.{name}, in a parameter, at that degree,", *args)
    top = whole(n)
    terms = ((k < n) * term(np.maximum(top, k + 1), k, *args) for k in range(int(np.max(n))))
    return sum(terms, 0.0 * w)


def _jacobi_term(n: Array, k: int, a: Array, b: Array, x: Array) -> object:
    weight = special.poch(k + b + 1, n - k) / special.poch(k + a + b + 2, n - k - 1) / (n - k)
    lower = (1 + k / (k + a + b + 1) if k else 1) * weight * special.eval_jacobi(k, a, b, x)
    return (special.eval_jacobi(n, a, b, x) + lower) / (n + k + a + b + 1)


def _gegenbauer_term(n: Array, k: int, a: Array, x: Array) -> object:
    return 2 / (n - k) * special.eval_chebyt(n - k, x) * special.eval_gegenbauer(k, a, x)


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


def _one_order_more(function: Routine, diff_n: int, args: tuple[Array, ...]) -> int:
    if diff_n >= 2:
        raise unsupported(f"the second derivative of scipy.special.{function.__name__}", *args)
    return diff_n + 1


def _with_derivatives(function: Routine, *sample: object) -> None:
    """Declare a function that stacks its derivatives, up to order ``diff_n``, on the first axis."""

    @rule(
        function, by=(len(sample) - 1,), holomorphic=True, singular=NO_FINITE_SLOPE, sample=sample
    )
    def stepped(w: Array, *args: Array, diff_n: int = 0, **options: object) -> LinearMap:
        higher = stepped(*args, diff_n=_one_order_more(function, diff_n, args), **options)
        return partial(np.multiply, higher[1:])


def _harmonic(function: Routine) -> None:
    @rule(function, by=(2, 3), sample=(3, 1, 0.4, 0.7))
    def stepped(w: Array, *args: Array, diff_n: int = 0) -> LinearMap:
        higher = stepped(*args, diff_n=_one_order_more(function, diff_n, args))

        def linear_map(polar: Array, azimuth: Array) -> Array | tuple[Array, Array]:
            first: Array = higher[1][..., 0] * polar + higher[1][..., 1] * azimuth
            if not diff_n:
                return first
            polar, azimuth = np.expand_dims(polar, -1), np.expand_dims(azimuth, -1)
            return first, higher[2][..., 0] * polar + higher[2][..., 1] * azimuth

        return linear_map


for _function in named(special, "legendre_p legendre_p_all"):
    _with_derivatives(_function, 3, 0.4)
for _kind in ("assoc", "sph"):
    for _function in named(special, f"{_kind}_legendre_p {_kind}_legendre_p_all"):
        _with_derivatives(_function, 3, 1, 0.4)
for _function in named(special, "sph_harm_y sph_harm_y_all"):
    _harmonic(_function)
