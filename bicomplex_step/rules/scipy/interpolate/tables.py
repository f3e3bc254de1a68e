"""Interpolation in several variables, on a grid or among scattered points."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial, reduce

import numpy as np
from scipy.interpolate import (
    LinearNDInterpolator,
    RBFInterpolator,
    RegularGridInterpolator,
    interp1d,
)

from bicomplex_step.dispatch.declare import linear, named
from bicomplex_step.dispatch.private_names import private
from bicomplex_step.dispatch.types import Indices
from bicomplex_step.rules import tools as t
from bicomplex_step.rules.scipy import _formulas
from bicomplex_step.rules.scipy._formulas import field, inner, require_plain, set_field
from bicomplex_step.rules.scipy.interpolate.pieces import column, is_within, spline, tensor
from bicomplex_step.rules.tools import Array, as_array, plain
from bicomplex_step.scalar.registry import translated

_rgi = private("scipy.interpolate._rgi", "RegularGridInterpolator")


def _coordinates(points: Array | tuple[Array, ...], ndim: int | None = None) -> Array:
    """Return points with their coordinates along the last axis, as SciPy reads them."""
    if isinstance(points, tuple) and len(points) > 1:
        return np.stack(np.broadcast_arrays(*map(as_array, points)), axis=-1)
    found = as_array(points[0] if isinstance(points, tuple) else points)
    return found.reshape(-1, ndim or 1) if found.ndim == 1 else found


inner(named(_rgi, "_ndim_coords_from_arrays"))(
    lambda value, *args, **options: _coordinates(*args, **options)
)


@inner(named(_rgi, "find_indices"))
def _find_indices(value: tuple[Indices, Array], grid: Sequence[Array], xi: Array) -> object:
    rows = zip(grid, xi, value[0], strict=True)
    return value[0], np.stack([(x - g[i]) / (g[i + 1] - g[i]) for g, x, i in rows])


@inner(
    [RegularGridInterpolator.__call__],
    applies=lambda self, xi, method=None, **others: (method or self.method) == "linear",
)
def _multilinear(
    value: Array, self: RegularGridInterpolator, xi: Array, method: object = None, nu: None = None
) -> Array:
    grid, values = [as_array(g) for g in field(self, "grid")], as_array(field(self, "values"))
    if (
        isinstance(xi, (tuple, list))
        and len(xi) == len(grid) > 1
        and (isinstance(xi, tuple) or np.ndim(plain(xi)) == 1)
    ):
        coordinates = [as_array(x) for x in xi]
    else:
        points = _coordinates(xi, len(grid))
        coordinates = [points[..., axis] for axis in range(len(grid))]
    degrees = [int(len(g) > 1) for g in grid]  # along an axis of one point, it is constant
    knots = [np.concatenate([g[:1], g, g[-1:]] if len(g) > 1 else [g, g + 1]) for g in grid]
    found = tensor(knots, values, degrees, coordinates, [0] * len(grid), value=value)
    if self.bounds_error or self.fill_value is None:
        return found
    axes = list(zip(grid, coordinates, strict=True))
    if all(is_within(x, g[0], g[-1]) for g, x in axes):
        return found
    outside = np.asarray(reduce(np.logical_or, [(x < g[0]) | (x > g[-1]) for g, x in axes]))
    return np.where(column(outside, found), self.fill_value, found)


def _is_inside(self: interp1d, x: Array) -> bool:
    if type(self) is not interp1d:
        return False
    if not t.holds_steps([x, self.y]):  # with no step anywhere, the plain call is enough
        return not t.holds_steps([self.x, self.fill_value])
    return self.y.ndim == 1 and is_within(as_array(x), self.x[0], self.x[-1])


@inner([interp1d.__call__], applies=_is_inside)
def _within_bounds(value: Array, self: interp1d, x: Array) -> object:
    """A short cut past SciPy's checks, which the plain call has made, and its fill values."""
    if self._call is interp1d._call_linear_np:
        return np.interp(t.operand(x), t.operand(self.x), t.operand(self.y))
    if self._call is interp1d._call_spline:
        fit = self._spline
        return spline(field(fit, "t"), field(fit, "c")[:, 0], fit.k, x, value=value)
    return translated(self._call)(self, as_array(x).reshape(-1))


@inner([LinearNDInterpolator])
def _triangulated(
    value: LinearNDInterpolator,
    points: Array,
    values: Array,
    fill_value: float = np.nan,
    rescale: bool = False,
) -> object:
    require_plain("scipy.interpolate.LinearNDInterpolator, in that argument,", points, fill_value)
    value.values = _formulas.with_values(as_array(values), value.values)
    return value


@inner(
    [LinearNDInterpolator.__call__],
    applies=lambda self, *xi, **options: isinstance(self, LinearNDInterpolator),
)
def _barycentric(
    value: Array, self: LinearNDInterpolator, *xi: Array, simplex_tolerance: float = 1.0
) -> Array:
    ndim = self.points.shape[1]
    x = _coordinates(xi, ndim).reshape(-1, ndim)
    x = x if self.scale is None else (x - self.offset) / self.scale
    simplex = self.tri.find_simplex(plain(x), tol=100 * np.finfo(float).eps * simplex_tolerance)
    frame = self.tri.transform[simplex]
    first = np.sum(frame[:, :ndim] * (x - frame[:, ndim])[:, None], axis=-1)
    weights = np.concatenate([first, 1 - np.sum(first, axis=-1, keepdims=True)], axis=-1)
    np.less(weights, 0.0)  # notes how near each point is to another simplex
    found = np.sum(weights[..., None] * self.values[self.tri.simplices[simplex]], axis=1)
    return np.where((simplex < 0)[:, None], 0.0, found)


def _away_from_zero(kernel: t.ArrayFunction, flat_to: int, square: Array) -> Array:
    """Evaluate a kernel that is zero at its centre, with ``flat_to`` derivatives that are too."""
    is_centre = plain(square) == 0
    found: Array = kernel(np.where(is_centre, 1.0, square)) * ~is_centre
    if is_centre.any() and t.depth([square]) > flat_to:
        raise t.unsupported("scipy.interpolate.RBFInterpolator, at one of its centres,", square)
    return found


# Each is a function of the squared distance.
_KERNELS: dict[str, t.ArrayFunction] = {
    "linear": partial(_away_from_zero, lambda q: -np.sqrt(q), 0),
    "thin_plate_spline": partial(_away_from_zero, lambda q: q * np.log(q) / 2, 1),
    "cubic": partial(_away_from_zero, lambda q: q**1.5, 2),
    "quintic": partial(_away_from_zero, lambda q: -(q**2.5), 4),
    "multiquadric": lambda q: -np.sqrt(1 + q),
    "inverse_multiquadric": lambda q: 1 / np.sqrt(1 + q),
    "inverse_quadratic": lambda q: 1 / (1 + q),
    "gaussian": lambda q: np.exp(-q),
}
_refitted = linear(lambda d, *, fit: fit(d), holomorphic=True)


def _fit_radial(
    self: RBFInterpolator, y: Array, d: Array, *args: object, **options: object
) -> None:
    others = [y, *args, *options.values()]
    require_plain("scipy.interpolate.RBFInterpolator, in that argument,", others)
    construct = RBFInterpolator.__init__
    t.on_values(construct, self, y, d, *args, **options)
    if not t.holds_steps(d):
        return
    if self.neighbors is not None or t.is_complex(d):
        require_plain("scipy.interpolate.RBFInterpolator, with neighbours or complex data,", d)
    fit = partial(t.on_values, RBFInterpolator, y)
    c = _refitted(d, fit=lambda d: fit(np.array(d), *args, **options)._coeffs)
    set_field(self, "coeffs", c)


_formulas.replaces(RBFInterpolator.__init__, _fit_radial)


@inner([RBFInterpolator.__call__])
def _radial(value: Array, self: RBFInterpolator, x: Array) -> Array:
    if self.neighbors is not None:
        require_plain("scipy.interpolate.RBFInterpolator, with neighbours,", x)
    x = as_array(x)
    offsets, scaled = (x[:, None] - self.y) * self.epsilon, (x - self._shift) / self._scale
    radial, c = _KERNELS[self.kernel](np.sum(offsets * offsets, axis=-1)), self._coeffs
    found: Array = radial @ c[: len(self.y)]
    for row, powers in enumerate(self.powers, len(self.y)):
        term = c[row]
        for axis in np.repeat(np.arange(len(powers)), powers):
            term = term * scaled[:, axis, None]
        found = found + term
    return found[:, ::2] + 1j * found[:, 1::2] if t.is_complex(value) else found
