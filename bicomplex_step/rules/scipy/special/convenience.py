"""SciPy's variants of the elementary functions, and its entropies, losses and transforms."""

from __future__ import annotations

import math

import numpy as np
from scipy import special

from bicomplex_step.dispatch.declare import composed, elementwise, over, times
from bicomplex_step.dispatch.types import Array
from bicomplex_step.rules.elementary import exp, sech_squared
from bicomplex_step.rules.quotients import nth_exprel
from bicomplex_step.rules.scipy.special.declaring import private, ratio, select, slopes, ufuncs
from bicomplex_step.rules.tools import piecewise, plain

DEGREE = math.pi / 180


slopes("exp10", lambda w, x: math.log(10) * w)
slopes("cosm1", lambda w, x: -np.sin(x))
slopes("sindg", lambda w, x: DEGREE * special.cosdg(x))
slopes("cosdg", lambda w, x: -DEGREE * special.sindg(x))
slopes("tandg", lambda w, x: DEGREE * (1 + w * w))
slopes("cotdg", lambda w, x: -DEGREE * (1 + w * w), at=(40.0,))
slopes("_sinpi", lambda w, x: math.pi * private._cospi(x))
slopes("_cospi", lambda w, x: -math.pi * private._sinpi(x))
slopes(
    "radian",
    lambda *_: DEGREE,
    lambda *_: DEGREE / 60,
    lambda *_: DEGREE / 3600,
    at=(1.0, 2.0, 3.0),
)
composed(special.round, sample=(0.4,))(lambda x: np.rint(x))

elementwise(special.expit, times(lambda w, z: sech_squared(z / 2), 0.25), sample=(0.4,))
elementwise(special.logit, over(lambda w, z: z * (1 - z)), sample=(0.4,))
slopes("log_expit", lambda w, x: special.expit(-x))
slopes("_log1pmx", lambda w, x: -x / (1 + x))
slopes("_log1mexp", lambda w, x: np.exp(x) / np.expm1(x), at=(-0.4,))
slopes(
    "powm1",
    lambda w, x, y: y * np.power(x, y - 1),
    lambda w, x, y: special.xlogy(np.power(x, y), x),
    at=(1.4, 0.7),
)

_PAIR = (0.4, 0.7)
slopes("xlogy", lambda w, x, y: np.log(y + 0 * w), lambda w, x, y: ratio(x, y), at=_PAIR)
slopes(
    "xlog1py", lambda w, x, y: special.log1p(y + 0 * w), lambda w, x, y: ratio(x, 1 + y), at=_PAIR
)


def _log_of_ratio(x: Array, y: Array) -> Array:
    is_close = abs(plain(x) - plain(y)) < plain(y) / 2
    return piecewise(is_close, lambda x, y: np.log1p((x - y) / y), lambda x, y: np.log(x / y), x, y)


slopes("entr", lambda w, x: -1 - np.log(x))
slopes("rel_entr", lambda w, x, y: 1 + np.log(x / y), lambda w, x, y: -ratio(x, y), at=_PAIR)
slopes("kl_div", lambda w, x, y: _log_of_ratio(x, y), lambda w, x, y: (y - x) / y, at=_PAIR)
slopes(
    "huber",
    lambda w, d, r: np.where(abs(plain(r)) <= plain(d), 0.0, np.sign(plain(r)) * r - d),
    lambda w, d, r: np.where(abs(plain(r)) <= plain(d), r, np.sign(plain(r)) * d),
    at=_PAIR,
)
slopes(
    "pseudo_huber",
    lambda w, d, r: (w / d) ** 2 / np.hypot(d, r),
    lambda w, d, r: d * (r / np.hypot(d, r)),
    at=_PAIR,
)


def boxcox_by_power(logarithm: Array, power: Array) -> Array:
    """Differentiate ``(x**power - 1) / power``, given ``log(x)``."""
    found: Array = logarithm * logarithm * nth_exprel(1, power * logarithm)
    return found


def _inverse_boxcox_by_power(x: Array, y: Array, power: Array) -> Array:
    logarithm = select(
        plain(x) < 0.5,
        lambda x, y, power: np.log(x),
        lambda x, y, power: np.log1p(special.inv_boxcox1p(y, power)),
        *(x, y, power),
    )
    return -np.power(x, 1 - power) * boxcox_by_power(logarithm, power)


slopes("exprel", lambda w, x: nth_exprel(1, x))
slopes(
    "boxcox",
    lambda w, x, p: np.power(x, p - 1),
    lambda w, x, p: boxcox_by_power(np.log(x), p),
    at=_PAIR,
)
slopes(
    "boxcox1p",
    lambda w, x, p: np.power(1 + x, p - 1),
    lambda w, x, p: boxcox_by_power(np.log1p(x), p),
    at=_PAIR,
)
slopes("inv_boxcox", lambda w, y, p: np.power(w, 1 - p), _inverse_boxcox_by_power, at=_PAIR)
slopes(
    "inv_boxcox1p",
    lambda w, y, p: np.power(special.inv_boxcox(y, p), 1 - p),
    lambda w, y, p: _inverse_boxcox_by_power(special.inv_boxcox(y, p), y, p),
    at=_PAIR,
)


def _lambertw_factor(w: Array, z: Array, *branch_and_tolerance: object) -> object:
    # The two are equal, but w / z is 0 / 0 at the origin, and exp magnifies a large w's error.
    return piecewise(abs(plain(w)) < 1, lambda z, w: exp(-w), lambda z, w: w / z, z, w) / (1 + w)


# The public function is Python code that passes a step on to the private ufunc.
for _ufunc in ufuncs("_lambertw"):
    elementwise(_ufunc, times(_lambertw_factor), None, None, name="lambertw", sample=(0.4, 0, 1e-8))
slopes("wrightomega", lambda w, z: w / (1 + w))
