"""Functions that come with their derivative. Their differential equation gives the next one."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

import numpy as np
from scipy import special

from bicomplex_step.dispatch.declare import named, rule
from bicomplex_step.dispatch.registry import scipy_version
from bicomplex_step.dispatch.types import Array, LinearMap
from bicomplex_step.rules.scipy.special.convenience import DEGREE
from bicomplex_step.rules.scipy.special.declaring import (
    NO_FINITE_SLOPE,
    real_only,
    several,
    widened,
)
from bicomplex_step.rules.tools import nan_where, plain

Pair = tuple[Array, Array]


def _weber(w: Pair, v: Array, x: Array) -> Pair:
    return w[1], (x * x / 4 - v - 0.5) * w[0]


several("pbdv pbvv", None, _weber, at=(1.3, 0.4))
several("pbwa", None, lambda w, a, x: (w[1], (a - x * x / 4) * w[0]), at=(1.3, 0.4))


def _mathieu(eigenvalue: np.ufunc, w: Pair, m: Array, q: Array, x: Array) -> Pair:
    """The angle is in degrees, but the second result is a derivative by radians."""
    return DEGREE * w[1], DEGREE * (2 * q * special.cosdg(2 * x) - eigenvalue(m, q)) * w[0]


def _radial_mathieu(eigenvalue: np.ufunc, w: Pair, m: Array, q: Array, x: Array) -> Pair:
    return w[1], (eigenvalue(m, q) - 2 * q * np.cosh(2 * x)) * w[0]


for _kind, _eigenvalue in (("cem", special.mathieu_a), ("sem", special.mathieu_b)):
    several(f"mathieu_{_kind}", None, None, partial(_mathieu, _eigenvalue), at=(2, 1.5, 20.0))
    _names = f"mathieu_mod{_kind}1 mathieu_mod{_kind}2"
    several(_names, None, None, partial(_radial_mathieu, _eigenvalue), at=(2, 1.5, 0.8))


def _legendre(w: Pair, m: Array | int, level: Array, x: Array, sign: int = 1) -> Pair:
    """Solve ``(s*w')' = sign * (m*m/s - level) * w`` for w'', where ``s = 1 - sign*x*x``."""
    s = (1 - x) * (1 + x) if sign > 0 else 1 + x * x
    return w[1], sign * (2 * x * w[1] + (m * m / s - level) * w[0]) / s


def _spheroidal(
    eigenvalue: np.ufunc, shape: int, sign: int, w: Pair, m: Array, n: Array, c: Array, x: Array
) -> Pair:
    return _legendre(w, m, eigenvalue(m, n, c) - shape * (c * x) ** 2, x, sign)


# The radial functions of the second kind are left out: SciPy's values fail their own equation.
for _names, _equation, _point in (
    ("pro_ang1", (special.pro_cv, 1, 1), 0.4),
    ("obl_ang1", (special.obl_cv, -1, 1), 0.4),
    ("pro_rad1", (special.pro_cv, 1, 1), 1.8),
    ("obl_rad1", (special.obl_cv, 1, -1), 1.8),
):
    # Before SciPy 1.14.1 the radial functions return zeros and corrupt memory, so no call can tell.
    if "ang" in _names or scipy_version() >= (1, 14, 1):
        several(_names, *[None] * 3, partial(_spheroidal, *_equation), at=(1, 2, 1.5, _point))


def _table(names: str, slopes: Callable[..., Pair], *sample: object) -> None:
    """Declare a function of all orders up to some limits, at the point given last."""

    @rule(
        named(special, names),
        by=(len(sample) - 1,),
        holomorphic=True,
        singular=NO_FINITE_SLOPE,
        sample=sample,
    )
    def _(w: Pair, *args: Array) -> LinearMap:
        orders = np.indices(np.shape(plain(w[0])))[: len(args) - 1]
        first, second = slopes(w, *orders, widened(args[-1]))
        overflows = abs(plain(w[0])) >= 1e300  # SciPy's stand-in for infinity
        return lambda dx: (nan_where(first, overflows) * dx, nan_where(second, overflows) * dx)


_table("riccati_jn riccati_yn", lambda w, n, x: (w[1], (n * (n + 1) / x**2 - 1) * w[0]), 2, 1.4)
_table("lqn", lambda w, n, x: _legendre(w, 0, n * (n + 1), x), 2, 0.4)


def _associated(w: Pair, m: Array, n: Array, x: Array) -> Pair:
    return _legendre(w, m, n * (n + 1), x)


# Some versions never fill in the derivatives at a complex point.
_is_filled_in = np.isclose(special.lqmn(1, 2, 0.5j)[1][0, 0], 1 / (1 - 0.5j**2))
_table("lqmn", _associated if _is_filled_in else partial(real_only, "lqmn", _associated), 1, 2, 0.4)
