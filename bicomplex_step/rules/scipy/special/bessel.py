"""Bessel functions, plain, scaled and spherical, and those of Airy, Kelvin and Struve."""

from __future__ import annotations

import math
from functools import partial

import numpy as np
from scipy import special

from bicomplex_step.dispatch.declare import elementwise, rule, times
from bicomplex_step.dispatch.types import Array, LibraryFunction, LinearMap, Mask
from bicomplex_step.rules.elementary import ROOT_PI
from bicomplex_step.rules.scipy.special.declaring import (
    near_zero,
    select,
    several,
    slopes,
    whole,
    widened,
)
from bicomplex_step.rules.tools import (
    ArrayFormula,
    depth,
    holds_steps,
    is_complex,
    nan_where,
    piecewise,
    plain,
    unsupported,
)

_ONE = np.float64(
    1
)  # added to an order, which must neither wrap round nor stay in single precision
_PHASE_ACCURATE_BELOW = (
    16  # up to here, the quick routines for j and y keep the digits of their phase
)
_CORNER = "a scaled Bessel function where the absolute value in its scale has a corner"
_of_one = partial(elementwise, sample=(0.4,))


class _Neighbours:
    """A slope from both neighbouring orders: the forms with one divide by ``z``, and cancel."""

    is_quiet = True  # on built-in numbers, it gives no warning of NumPy's

    def __init__(self, function: LibraryFunction, sign: int) -> None:
        self.function, self.sign = function, sign

    def __call__(self, w: object, v: Array | float, z: Array | complex) -> Array:
        if type(v) in (int, float) and type(z) in (float, complex):
            kind: type = complex if isinstance(w, complex) else float
            below, above = kind(self.function(v - 1.0, z)), kind(self.function(v + 1.0, z))
        else:
            below, above = self.function(v - _ONE, z), self.function(v + _ONE, z)
        found: Array = below + above if self.sign > 0 else below - above
        return found


class _ByWholeOrders:
    """A first derivative from the routines for whole orders, which are ten times as quick.

    They serve up to ``reach``. Beyond, those that oscillate have lost digits of their phase.
    """

    is_quiet = True

    def __init__(self, by_neighbours: ArrayFormula, quick: ArrayFormula, reach: float) -> None:
        self.by_neighbours, self.quick, self.reach = by_neighbours, quick, reach

    def __call__(self, w: Array, x: Array | float) -> Array:
        found: Array
        if type(x) is float:
            found = (self.quick if 1e-100 < abs(x) < self.reach else self.by_neighbours)(w, x)
        elif holds_steps(x) or np.result_type(x) != np.float64:
            found = self.by_neighbours(w, x)
        else:
            size = np.abs(x)
            is_near = (size > 1e-100) & (size < self.reach)
            found = piecewise(is_near, self.quick, self.by_neighbours, w, np.asarray(x))
        return found


def _slope_by_neighbours(function: LibraryFunction, sign: int, coefficient: float) -> ArrayFormula:
    neighbours = _Neighbours(function, sign)
    return lambda w, v, z: coefficient * neighbours(w, v, z)


def _cylinder(
    function: LibraryFunction, sign: int, coefficient: float, *of_order: LibraryFunction
) -> None:
    elementwise(function, None, times(_Neighbours(function, sign), coefficient), sample=(1.5, 0.8))
    if not of_order:
        return
    (zeroth, first), slope = of_order, _slope_by_neighbours(function, sign, coefficient)
    direction, reach = 2 * coefficient, _PHASE_ACCURATE_BELOW if sign < 0 else 700
    for order, quick in enumerate(
        (lambda w, x: direction * sign * first(x), lambda w, x: direction * zeroth(x) - w / x)
    ):
        by_neighbours = partial(lambda v, w, z: slope(w, v, z), order)
        _of_one(of_order[order], times(_ByWholeOrders(by_neighbours, quick, reach)))


def _yn_slope(w: Array, n: Array, x: Array) -> Array:
    n = np.trunc(n)
    return select(
        (abs(plain(x)) < _PHASE_ACCURATE_BELOW) & (not holds_steps(x)),
        lambda n, x: (special.yn(whole(n - 1), x) - special.yn(whole(n + 1), x)) / 2,
        lambda n, x: _Neighbours(special.yv, -1)(w, n, x) / 2,
        *(n, x),
    )


_cylinder(special.jv, -1, 0.5, special.j0, special.j1)
_cylinder(special.yv, -1, 0.5, special.y0, special.y1)
_cylinder(special.iv, 1, 0.5, special.i0, special.i1)
_cylinder(special.kv, 1, -0.5, special.k0, special.k1)
_cylinder(special.hankel1, -1, 0.5)
_cylinder(special.hankel2, -1, 0.5)
slopes("yn", None, _yn_slope, at=(2, 0.8))
slopes("kn", None, lambda w, n, x: _Neighbours(special.kv, 1)(w, np.trunc(n), x) / -2, at=(2, 0.8))


def _far_rate(v: Array | float, z: Array, rate: Array | complex) -> Array:
    """Return ``f'/f - rate`` from Hankel's expansion of an ``f`` that goes as ``exp(rate*z)``."""
    term: Array | float = 1.0
    total: Array | float = 1.0
    weighted: Array | float = 0.5
    order = depth([z])
    if np.any(order > abs(plain(z))):  # the expansion's derivatives diverge from the first term
        raise unsupported("a scaled Bessel or Airy function, at an order above its argument,", z)
    for k in range(1, 12 if order < 2 else 40 + min(order, 50)):
        term = term * ((2 * k - 1) ** 2 - 4 * v * v) / (8 * k * rate * z)
        if order > 1:  # stop at the least term
            term = term * (k + order <= 2 * abs(plain(z)))
        total, weighted = total + term, weighted + (k + 0.5) * term
    return -weighted / (total * z)


def _is_far(v: Array | float, z: Array, inside: Array) -> Mask:
    """Say where Hankel's expansion holds. It omits a part of size ``exp(-2*inside)``."""
    order, size = depth([z]), abs(plain(z))
    if order < 2:
        found: Mask = np.greater(size, 100 + 4 * v * v) & np.greater(inside, 20)
    else:  # the derivatives of that part are far larger, and the other forms cancel sooner
        k = np.minimum(order, 2 * size)
        growth = special.xlogy(k, 2 * size) - special.gammaln(k + 1)
        found = np.greater(size, 20 + v * v / 2) & np.greater(2 * inside, 26 + growth)
    return found


def _decaying_rate(v: Array | float, z: Array, rate: Array | complex) -> Array:
    """Return the same for ``f = kv(v, -rate*z)``, from Steed's fraction, which converges."""
    x = -rate * z
    tail: Array | float = 0.0
    for k in range(20 + int(np.max(np.abs(v)) + 40 * depth([z]) / np.min(abs(plain(z)))), 0, -1):
        tail = (v * v - (k - 0.5) ** 2) / (2 * (x + k) + tail)
    return -(0.5 + tail) / z


def _scaled_slope(
    near: ArrayFormula, rate: Array | complex, w: Array, v: Array | float, z: Array
) -> Array:
    """The slopes of the function and of its scale cancel, and more so with each order."""
    if depth([z]) < 2 or np.ndim(rate) or np.greater(np.real(rate), 0):
        return _slope_or_expansion(near, rate, w, v, z)
    x = plain(z)
    return select(
        (abs(x) > 4) & (x.real > 0) & ((rate * x).real < 0.3 * abs(x)) & (rate != 0),
        lambda w, v, z: w * _decaying_rate(plain(v), z, rate),
        partial(_slope_or_expansion, near, rate),
        *(w, np.asarray(v)[()], z),
    )


def _slope_or_expansion(
    near: ArrayFormula, rate: Array | complex, w: Array, v: Array | float, z: Array
) -> Array:
    """Far out, the slopes of the function and of its scale cancel, so take the expansion."""
    x = plain(z)
    if not np.greater(abs(x), 100 if depth([z]) < 2 else 20).any():
        found: Array = near(w, plain(v), z) - rate * w
        return found
    # On the left the expansion holds only where exp(rate*z) grows, and so dominates.
    inside = np.where(np.less(np.real(rate), 0), abs(x.real), x.real)
    return select(
        _is_far(plain(v), z, inside),
        lambda w, v, z, rate: w * _far_rate(v, z, rate),
        lambda w, v, z, rate: near(w, plain(v), z) - rate * w,
        *(w, np.asarray(v)[()], z, np.asarray(rate)[()]),
    )


def _from_lower_order(
    function: LibraryFunction, sign: int | None, w: Array, v: Array, z: Array
) -> Array:
    """One neighbour is enough for a function that grows with its order, as nothing cancels."""
    side = np.copysign(1.0, v)
    slope: Array = (sign or side) * function(v - side, z) - side * v * w / z
    return slope


for _name, _near, _rate in (
    ("kve", partial(_from_lower_order, special.kve, -1), -1.0),
    ("hankel1e", partial(_from_lower_order, special.hankel1e, None), 1j),
    ("hankel2e", partial(_from_lower_order, special.hankel2e, None), -1j),
):
    slopes(_name, None, partial(_scaled_slope, _near, _rate), at=(1.5, 0.8))
slopes("k0e", lambda w, x: _scaled_slope(lambda w, v, x: -special.k1e(x), -1.0, w, 0.0, x))
slopes("k1e", lambda w, x: _scaled_slope(lambda w, v, x: -special.k0e(x) - w / x, -1.0, w, 1.0, x))


def _at_corner(slope: Array, w: Array, part: Array, its_slope: Array) -> Array:
    """Make a slope NaN where ``w`` has a factor ``exp(-abs(part))``, and the part crosses zero."""
    return nan_where(slope, (plain(part) == 0) & (plain(w) != 0) & (plain(its_slope) != 0))


def _by_kummer(w: Array, v: Array, x: Array) -> Array:
    """Differentiate ``ive`` as a power times ``hyp1f1``, which has the scale built in."""
    v, sign = plain(v), np.sign(plain(x))
    slope = -sign * np.power(x / 2, v) * special.hyp1f1(v + 1.5, 2 * v + 2, -2 * sign * x)
    if np.any(v):
        rise = v / 2 * np.power(x / 2, v - (v != 0))
        slope = slope + rise * special.hyp1f1(v + 0.5, 2 * v + 1, -2 * sign * x)
    found: Array = slope * special.rgamma(v + 1)
    return found


def _scaled_i(near: ArrayFormula, w: Array, v: Array, z: Array) -> LinearMap:
    sign = np.sign(plain(z).real)
    v = widened(v)
    if depth([z]) > 1 and not is_complex(z) and np.all((v >= 0) & (v <= 40) & (sign != 0)):
        is_far = _is_far(v, z, plain(z))
        factor = select(is_far, lambda w, v, x: w * _far_rate(v, x, 1.0), _by_kummer, w, v, z)
    else:
        factor = _slope_or_expansion(near, sign, w, v, z)

    def linear_map(dz: Array) -> Array:
        slope = factor * dz + 1j * sign * w * np.imag(dz) if is_complex(dz) else factor * dz
        return _at_corner(slope, w, np.real(z), np.real(dz))

    return linear_map


def _scaled_j_or_y(function: LibraryFunction, w: Array, v: Array, z: Array) -> LinearMap:
    factor, sign = _slope_by_neighbours(function, -1, 0.5)(w, v, z), np.sign(plain(z).imag)
    return lambda dz: _at_corner(factor * dz - sign * w * np.imag(dz), w, np.imag(z), np.imag(dz))


_with_order = partial(rule, by=(1,), elementwise=True, singular=_CORNER, sample=(1.5, 0.8))
_with_order(special.ive)(partial(_scaled_i, _slope_by_neighbours(special.ive, 1, 0.5)))
_with_order(special.jve)(partial(_scaled_j_or_y, special.jve))
_with_order(special.yve)(partial(_scaled_j_or_y, special.yve))


@rule(special.i0e, elementwise=True, singular=_CORNER, sample=(0.8,))
def _i0e(w: Array, x: Array) -> LinearMap:
    return _scaled_i(lambda w, v, x: special.i1e(x), w, np.zeros(()), x)


@rule(special.i1e, elementwise=True, singular=_CORNER, sample=(0.8,))
def _i1e(w: Array, x: Array) -> LinearMap:
    def near(w: Array, v: Array, x: Array) -> Array:
        return select(
            abs(plain(x)) < 0.1,
            lambda w, x: (special.i0e(x) + special.ive(2, x)) / 2,
            lambda w, x: special.i0e(x) - w / x,
            *(w, x),
        )

    return _scaled_i(near, w, np.ones(()), x)


def _spherical(function: LibraryFunction, lower: int, upper: int) -> None:
    # A large step is taken to first order, as it is through a primitive.
    @rule(
        function,
        by=(1,),
        holomorphic=True,
        elementwise=True,
        piecewise_linear=True,
        sample=(2, 0.8),
    )
    def stepped(value: Array, order: Array, z: Array, derivative: bool = False) -> LinearMap:
        n = np.asarray(order, dtype=int)
        below, above = (stepped(m, z, derivative) for m in (abs(n - 1), n + 1))
        factor = (lower * n * below + upper * (n + 1) * above) / (2 * n + 1)  # no 1/z in it
        return partial(np.multiply, factor)


_spherical(special.spherical_jn, 1, -1)
_spherical(special.spherical_yn, 1, -1)
_spherical(special.spherical_in, 1, 1)
_spherical(special.spherical_kn, -1, -1)

several("airy", lambda w, z: (w[1], z * w[0], w[3], z * w[2]))


@rule(special.airye, elementwise=True, singular=_CORNER, sample=(0.4,))
def _airye(value: tuple[Array, ...], z: Array) -> LinearMap:
    """Ai is scaled by ``exp(zeta)``, and Bi by ``exp(-abs(zeta.real))``."""
    root = np.sqrt(z) if is_complex(z) else np.sqrt(np.where(plain(z) < 0, 0.0, z))
    zeta = 2 / 3 * z * root
    sign = np.sign(plain(zeta).real)

    def factor(
        w: Array, unscaled: Array, order: float, rate: Array | float, decays: bool = False
    ) -> Array:
        # Each is z**(3*order/2) times a Bessel function of zeta.
        converges = decays and depth([z]) > 1
        far = _decaying_rate if converges else _far_rate
        inside = plain(zeta).real
        is_far = inside > 100 if depth([z]) < 2 else _is_far(order, zeta, inside)
        return select(
            (inside > 4 if converges else is_far) & (plain(z).real > 0),
            lambda w, z, root, _, rate: (
                w * (1.5 * order / z + root * far(order, 2 / 3 * z * root, rate))
            ),
            lambda w, z, root, unscaled, rate: unscaled - rate * root * w,
            *(w, z, root, unscaled, np.asarray(rate)[()]),
        )

    ai, ai_prime, bi, bi_prime = value
    of_ai = factor(ai, ai_prime, 1 / 3, -1.0, True), factor(ai_prime, z * ai, 2 / 3, -1.0, True)
    of_bi = factor(bi, bi_prime, 1 / 3, sign), factor(bi_prime, z * bi, 2 / 3, sign)

    def linear_map(dz: Array) -> tuple[Array, ...]:
        dzeta = root * dz
        turn = 1j * sign * np.imag(dzeta) if is_complex(dzeta) else 0.0
        scaled = (
            _at_corner(x * dz + turn * w, w, np.real(zeta), np.real(dzeta))
            for x, w in zip(of_bi, (bi, bi_prime), strict=True)
        )
        return of_ai[0] * dz, of_ai[1] * dz, *scaled

    return linear_map


def _be_curvature(x: Array) -> Array:
    """Return the second derivative of ``ber + 1j*bei``, in a form with no ``1 / x``."""
    z = x * (1 + 1j) / math.sqrt(2)
    return select(
        abs(plain(x)) < 1,
        lambda x, z: 0.5j * (special.ber(x) + 1j * special.bei(x) + special.iv(2, z)),
        lambda x, z: 1j * (be := special.kelvin(x))[0] - be[2] / x,
        *(x, z),
    )


slopes("ber", lambda w, x: special.berp(x))
slopes("bei", lambda w, x: special.beip(x))
slopes("ker", lambda w, x: special.kerp(x))
slopes("kei", lambda w, x: special.keip(x))
slopes("berp", lambda w, x: np.real(_be_curvature(x)))
slopes("beip", lambda w, x: np.imag(_be_curvature(x)))
slopes("kerp", lambda w, x: -special.kei(x) - w / x)
slopes("keip", lambda w, x: special.ker(x) - w / x)
several("kelvin", lambda w, x: (w[2], w[3], _be_curvature(x), 1j * w[1] - w[3] / x))


def _struve_slope(function: LibraryFunction, sign: int, w: Array, v: Array, x: Array) -> Array:
    def at_zero(w: Array, v: Array, x: Array) -> object:
        v = plain(v)
        power = np.power(x / 2, v) * special.rgamma(v + 1.5) / ROOT_PI
        return (function(v - 1, x) + sign * function(v + 1, x) + power) / 2

    return select(
        plain(x) == 0, at_zero, lambda w, v, x: function(plain(v) - 1, x) - v * w / x, w, v, x
    )


slopes("struve", None, partial(_struve_slope, special.struve, -1), at=(1.5, 0.8))
slopes("modstruve", None, partial(_struve_slope, special.modstruve, 1), at=(1.5, 0.8))


def _excess_over_x(function: LibraryFunction, sign: int, x: Array) -> Array:
    """Return ``(i0(x) - 1) / x``, or ``(1 - j0(x)) / x``."""
    return x * near_zero(
        lambda k: 1 / (4 ** (k + 1) * math.factorial(k + 1) ** 2),
        sign,
        lambda x: sign * (function(x) - 1) / x / x,
        x,
    )


def _h0_term(k: int) -> float:
    return 2 / math.pi * (1 / math.prod(range(1, 2 * k + 2, 2)) ** 2)


slopes("itstruve0", lambda w, x: special.struve(0, x))
slopes("itmodstruve0", lambda w, x: special.modstruve(0, x))
slopes("it2struve0", lambda w, x: -near_zero(_h0_term, -1, lambda x: special.struve(0, x) / x, x))
several("itj0y0", lambda w, x: (special.j0(x), special.y0(x)))
several("iti0k0", lambda w, x: (special.i0(x), special.k0(x)))
several("it2j0y0", lambda w, x: (_excess_over_x(special.j0, -1, x), -special.y0(x) / x))
several("it2i0k0", lambda w, x: (_excess_over_x(special.i0, 1, x), -special.k0(x) / x))
several("itairy", lambda w, x: (*special.airy(x)[::2], *special.airy(-x)[::2]))
slopes(
    "besselpoly",
    lambda w, a, p, v: special.besselpoly(a, p + 1, v - 1) - special.besselpoly(a, p + 1, v + 1),
    *[None] * 2,
    at=(0.4, 1.2, 1.5),
)
