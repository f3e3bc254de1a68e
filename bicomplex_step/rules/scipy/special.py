"""``scipy.special``. The namesakes of ``math``'s functions are in ``elementary``."""

from __future__ import annotations

import math
from functools import partial

import numpy as np
from scipy import special

from bicomplex_step.dispatch.declare import elementwise, over, rule, times
from bicomplex_step.dispatch.types import Routine
from bicomplex_step.rules import tools as t
from bicomplex_step.rules.elementary import ROOT_PI, exp, polygamma, sech_squared
from bicomplex_step.rules.scipy import _derivatives, _faddeeva
from bicomplex_step.rules.tools import Array, LinearMap, plain

_ONE = np.float64(1)  # added to an order, which must neither wrap round nor stay single
_of_one = partial(elementwise, sample=(0.4,))


def _rgamma_factor(w: Array, z: Array) -> object:
    def reflected(z: Array, w: Array) -> object:
        nearest = np.rint(plain(z).real)
        angle, sign = math.pi * (z - nearest), 1 - 2 * (nearest % 2)
        psi = polygamma(0, 1 - z)
        return sign * special.gamma(1 - z) * (np.cos(angle) - np.sin(angle) * psi / math.pi)

    # Each zero of w meets a pole of psi.
    among_zeros = (plain(z).real < 0.5) & (abs(plain(z).imag) < 1)
    return t.piecewise(among_zeros, reflected, lambda z, w: -w * polygamma(0, z), z, w)


_of_one(special.loggamma, times(lambda w, z: polygamma(0, z)))
_of_one(special.psi, times(lambda w, z: polygamma(1, z)))
_of_one(special.rgamma, times(_rgamma_factor))
_of_one(special.erfi, times(lambda w, z: exp(z * z), 2 / ROOT_PI))
_of_one(special.erfinv, times(lambda w, z: exp(w * w), ROOT_PI / 2))
_of_one(special.erfcinv, times(lambda w, z: exp(w * w), -ROOT_PI / 2))
_of_one(special.ndtr, times(lambda w, z: exp(-z * z / 2), 1 / math.sqrt(math.tau)))
_of_one(special.ndtri, times(lambda w, z: exp(w * w / 2), math.sqrt(math.tau)))
_of_one(special.expit, times(lambda w, z: sech_squared(z / 2), 0.25))
_of_one(special.logit, over(lambda w, z: z * (1 - z)))
_of_one(special.exp1, times(lambda w, z: exp(-z) / z, -1.0))
_of_one(special.expi, times(lambda w, z: exp(z) / z))


def _derivatives_by(routine: Routine, name: str) -> Routine:
    """Declare the n-th derivative of a function whose closed-form derivatives cancel."""
    nth: Routine = elementwise(
        lambda n, z: routine(int(n), np.asarray(z)[()]),
        None,
        times(lambda w, n, z: nth(n + 1, z)),
        name=f"a derivative of {name}",
    )
    return nth


_nth_spence = _derivatives_by(_derivatives.spence, "spence")
_of_one(special.spence, times(lambda w, z: _nth_spence(1, z)))
for _function in (special.wofz, special.erfcx, special.dawsn):
    _slope = _faddeeva.Slope(_function)
    _slope.stepped = _derivatives_by(_slope.nth, _function.__name__)
    _of_one(_function, times(_slope))


class _Neighbours:
    """A slope from both neighbouring orders: the forms with one divide by ``z``, and cancel."""

    is_quiet = True  # on built-in numbers, it gives no warning of NumPy's

    def __init__(self, function: Routine, sign: int) -> None:
        self.function, self.sign = function, sign

    def __call__(self, w: object, v: Array | float, z: Array | complex) -> object:
        if type(v) in (int, float) and type(z) in (float, complex):
            kind = complex if isinstance(w, complex) else float
            below, above = kind(self.function(v - 1.0, z)), kind(self.function(v + 1.0, z))
        else:
            below, above = self.function(v - _ONE, z), self.function(v + _ONE, z)
        return below + above if self.sign > 0 else below - above


def _cylinder(function: Routine, sign: int, coefficient: float, *of_order: Routine) -> None:
    slope = _Neighbours(function, sign)
    elementwise(function, None, times(slope, coefficient), sample=(1.5, 0.8))
    for order, fixed in enumerate(of_order):
        _of_one(fixed, times(partial(lambda v, w, z: slope(w, v, z), order), coefficient))


_cylinder(special.jv, -1, 0.5, special.j0, special.j1)
_cylinder(special.yv, -1, 0.5, special.y0, special.y1)
_cylinder(special.iv, 1, 0.5, special.i0, special.i1)
_cylinder(special.kv, 1, -0.5, special.k0, special.k1)
_cylinder(special.hankel1, -1, 0.5)
_cylinder(special.hankel2, -1, 0.5)


def _spherical(function: Routine) -> None:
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
        return partial(np.multiply, (n * below - (n + 1) * above) / (2 * n + 1))  # no 1/z in it


_spherical(special.spherical_jn)
_spherical(special.spherical_yn)


@rule(special.airy, holomorphic=True, elementwise=True, sample=(0.4,))
def _airy(value: tuple[Array, ...], z: Array) -> LinearMap:
    ai, ai_prime, bi, bi_prime = value
    return lambda dz: (ai_prime * dz, z * ai * dz, bi_prime * dz, z * bi * dz)


def _lambertw_factor(w: Array, z: Array, *branch_and_tolerance: object) -> object:
    # The two are equal, but w / z is 0 / 0 at the origin, and exp magnifies a large w's error.
    return t.piecewise(abs(plain(w)) < 1, lambda z, w: exp(-w), lambda z, w: w / z, z, w) / (1 + w)


# The public functions of these names are Python code that passes a step on to a private ufunc.
_private = special._ufuncs
elementwise(
    _private._lambertw, times(_lambertw_factor), None, None, name="lambertw", sample=(0.4, 0, 1e-8)
)
elementwise(
    _private._zeta,
    None,
    times(lambda w, s, z: -s * special.zeta(s + _ONE, z)),
    name="zeta",
    sample=(2.5, 0.4),
)
