"""Evaluating and integrating B-splines, in the point, the coefficients and the knots."""

from __future__ import annotations

import copy
from collections.abc import Callable, Sequence

import numpy as np
from scipy import interpolate
from scipy.interpolate import BivariateSpline, BSpline, NdBSpline

from bicomplex_step.dispatch.agreement import Call
from bicomplex_step.dispatch.declare import named
from bicomplex_step.dispatch.private_names import private
from bicomplex_step.rules import tools as t
from bicomplex_step.rules.scipy._formulas import (
    field,
    from_value,
    inner,
    refined,
    require_plain,
    with_values,
)
from bicomplex_step.rules.scipy.interpolate.pieces import Spline, area, clipped, spline, tensor
from bicomplex_step.rules.tools import Array, as_array, plain

_fitpack_impl = private("scipy.interpolate._fitpack_impl", "FITPACK's splines")
Tck = tuple[Array, Array, int]  # knots, coefficients and degree, as FITPACK has them

_KNOTS = np.array([0.0, 0.1, 0.2, 0.3, 0.6, 1.0, 1.1, 1.2, 1.3])
_TCK = (_KNOTS, np.array([-0.9, -0.4, 0.3, 0.5, 1.4, 0, 0, 0, 0]), 3)


def _folded(x: Array, knots: Array, k: int) -> Array:
    start, end = knots[k], knots[len(knots) - k - 1]
    folded: Array = x - (plain(x) - plain(start)) // (plain(end) - plain(start)) * (end - start)
    return folded


@inner([Spline.__call__])
def _call(value: Array, self: BSpline, x: Array, nu: int = 0, extrapolate: object = None) -> Array:
    knots, x = field(self, "t"), as_array(x)
    if (self.extrapolate if extrapolate is None else extrapolate) == "periodic":
        x = as_array(_folded(x, knots, self.k))
    found = spline(knots, field(self, "c"), self.k, x, nu, None if self.axis else value)
    if self.axis:
        found = np.moveaxis(found, range(x.ndim), range(self.axis, self.axis + x.ndim))
    return found


@inner([Spline.integrate])
def _integrate(
    value: Array, self: BSpline, a: Array, b: Array, extrapolate: object = None
) -> Array:
    knots, c, k, ends = field(self, "t"), field(self, "c"), self.k, as_array([a, b])
    extrapolate = self.extrapolate if extrapolate is None else extrapolate
    if extrapolate != "periodic":
        return area(knots, c, k, a, b, bool(extrapolate))
    start, end, folded = knots[k], knots[len(knots) - k - 1], _folded(ends, knots, k)
    turns = np.diff(np.rint(plain(ends - folded) / plain(end - start)))[0]
    rest = area(knots, c, k, folded[0], folded[1], True)
    total: Array = turns * area(knots, c, k, start, end, True) + rest
    return total


@inner([NdBSpline.__call__])
def _call_nd(
    value: Array,
    self: NdBSpline,
    xi: Array,
    *,
    nu: Sequence[int] | None = None,
    extrapolate: object = None,
) -> Array:
    degrees, c, padded = [int(k) for k in self.k], field(self, "c"), field(self, "t")
    knots = [padded[axis][: c.shape[axis] + k + 1] for axis, k in enumerate(degrees)]
    points = as_array(xi)
    orders = [0] * len(degrees) if nu is None else nu
    coordinates = [points[..., axis] for axis in range(len(degrees))]
    return tensor(knots, c, degrees, coordinates, orders, value=value)


def _each(formula: Callable[[Array, Array, int], Array], tck: Tck) -> object:
    """Apply a formula to a spline, or to each coordinate of a curve."""
    knots, c, k = tck
    if np.ndim(plain(c[0])):
        return [_each(formula, (knots, row, k)) for row in c]
    return formula(as_array(knots), as_array(c), k)


@from_value(named(_fitpack_impl, "splev"), sample=(np.array([0.45, 0.8]), _TCK))
def _splev(value: Array | list[Array], x: Array, tck: Tck, der: int = 0, ext: int = 0) -> object:
    def formula(knots: Array, c: Array, k: int) -> Array:
        at = as_array(x)
        if ext == 3 and not der:  # FITPACK clamps only the value, not derivatives
            return spline(knots, c, k, clipped(at, knots, k))
        found = spline(knots, c, k, at, der, None if isinstance(value, list) else value)
        return found * ((at >= knots[k]) & (at <= knots[-k - 1])) if ext == 1 else found

    return _each(formula, tck)


@from_value(named(_fitpack_impl, "splint"), sample=(0.45, 0.8, _TCK))
def _splint(value: Array, a: Array, b: Array, tck: Tck) -> object:
    return _each(lambda knots, c, k: area(knots, c, k, a, b), tck)


@from_value(named(_fitpack_impl, "spalde"), sample=(0.45, _TCK))
def _spalde(value: Array, x: Array, tck: Tck) -> object:
    def formula(knots: Array, c: Array, k: int) -> Array:
        at = as_array(x).reshape(-1)
        found = np.stack([spline(knots, c, k, at, nu) for nu in range(k + 1)], axis=-1)
        return found if len(at) > 1 else found[0]

    return _each(formula, tck)


@from_value(named(_fitpack_impl, "sproot"), sample=(_TCK,))
def _sproot(value: Array, tck: Tck, mest: int = 10) -> Array:
    if np.ndim(plain(tck[1][0])):
        require_plain("scipy.interpolate.sproot, for a curve,", tck)
    rate = spline(plain(tck[0]), plain(tck[1]), tck[2], value, 1)
    if np.any(np.abs(rate) * np.ptp(plain(tck[0])) <= 1e-6 * np.abs(plain(tck[1])).max()):
        require_plain("scipy.interpolate.sproot, at a double root,", tck)
    return refined(value, lambda x: -spline(*tck, x) / rate, *tck[:2])


def _surface(
    tck: Sequence[Array],
    degrees: Sequence[int],
    x: Array,
    y: Array,
    nu: Sequence[int],
    grid: bool,
    value: Array,
) -> Array:
    (tx, ty, c), (kx, ky) = map(as_array, tck[:3]), degrees
    shape = len(tx) - kx - 1, len(ty) - ky - 1
    c = c[: shape[0] * shape[1]].reshape(shape)
    x, y = clipped(as_array(x), tx, kx), clipped(as_array(y), ty, ky)
    if grid and value.size != 1:
        return spline(tx, spline(ty, c.T, ky, y.reshape(-1), nu[1]).T, kx, x.reshape(-1), nu[0])
    return tensor([tx, ty], c, degrees, [x, y], nu, value=value)


@inner([BivariateSpline.__call__])
def _call_surface(
    value: Array,
    self: BivariateSpline,
    x: Array,
    y: Array,
    dx: int = 0,
    dy: int = 0,
    grid: bool = True,
) -> Array:
    return _surface(self.tck, self.degrees, x, y, (dx, dy), grid, np.asarray(value))


@from_value([interpolate.bisplev], (0.45, 0.8, (_KNOTS, _KNOTS, np.sin(np.arange(25)), 3, 3)))
def _bisplev(
    value: Array,
    x: Array,
    y: Array,
    tck: tuple[Array, Array, Array, int, int],
    dx: int = 0,
    dy: int = 0,
) -> Array:
    return _surface(tck[:3], tck[3:], x, y, (dx, dy), True, np.asarray(value))


@inner([BivariateSpline.integral])
def _volume(
    value: Array, self: BivariateSpline, xa: Array, xb: Array, ya: Array, yb: Array
) -> Array:
    (tx, ty, c), (kx, ky) = self.tck[:3], self.degrees
    return area(ty, area(tx, c.reshape(len(tx) - kx - 1, -1), kx, xa, xb), ky, ya, yb)


@inner([BivariateSpline.partial_derivative], applies=lambda self, dx, dy: dx or dy)
def _partial_derivative(value: BivariateSpline, self: BivariateSpline, dx: int, dy: int) -> object:
    knots, c = list(self.tck[:2]), self.tck[2].reshape(len(self.tck[0]) - self.degrees[0] - 1, -1)
    for axis, (degree, order) in enumerate(zip(self.degrees, (dx, dy), strict=True)):
        for k in range(degree, degree - order, -1):
            knots[axis] = inside = knots[axis][1:-1]
            c = k * (c[1:] - c[:-1]) / (inside[k:] - inside[:-k])[:, None]
        c = c.T

    def again(*tck: Array) -> object:
        copied = copy.copy(self)
        copied.tck = (*t.plain(tuple(self.tck[:2])), *tck)
        return copied.partial_derivative(dx, dy).tck

    call = Call(again, self.tck[2:], name="scipy.interpolate.BivariateSpline.partial_derivative")
    value.tck = with_values((*knots, c), tuple(value.tck), call)
    return value
