"""Splines through data, in the ordinates and the abscissae. SciPy fits, and these add slopes."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Sequence
from functools import partial

import numpy as np
from scipy import interpolate
from scipy.interpolate import BSpline, CubicSpline, UnivariateSpline

from bicomplex_step.dispatch.declare import linear, named, rule
from bicomplex_step.dispatch.private_names import private
from bicomplex_step.rules import tools as t
from bicomplex_step.rules.scipy import _formulas
from bicomplex_step.rules.scipy._formulas import (
    apply_with_value,
    field,
    from_value,
    inner,
    require_plain,
    set_field,
)
from bicomplex_step.rules.scipy.interpolate.pieces import tensor
from bicomplex_step.rules.tools import Array, LinearMap, as_array, plain

_fitpack_impl = private("scipy.interpolate._fitpack_impl", "FITPACK's splines")
_ndbspline = private("scipy.interpolate._ndbspline", "NdBSpline")
# At one end of a spline: the order and the value of each derivative that is prescribed.
Conditions = Sequence[tuple[int, Array]]

_X = np.array([0.1, 0.3, 0.7, 0.9, 1.4, 1.6])
_DATA = (_X, np.cos(3 * _X))


def _fitted(*data: Array, by: t.ArrayFormula) -> Array:
    return by(*data)


_stepped_fit = linear(_fitted, by="all", holomorphic=True)


def _fitted_columns(y: Array, *, by: t.ArrayFunction) -> Array:
    return _fitted(y, by=by)


@rule(_fitted_columns, holomorphic=True, piecewise_linear=True, takes_stacks=True)
def _columnwise(value: Array, y: Array, by: t.ArrayFunction) -> LinearMap:
    """For a linear fit along the first axis, which takes a stack of slopes as more columns."""

    def slope(dy: Array) -> Array:
        if dy.ndim > y.ndim:
            return np.moveaxis(_fitted(np.moveaxis(dy, 0, -1), by=by), -1, 0)
        return as_array(_columnwise(dy, by=by) if t.holds_steps(dy) else by(dy))

    return slope


def _moving_knots(knots: Array, x: Array) -> Array:
    """Let the knots that were put on the abscissae, or half way between, move with them."""
    if not t.holds_steps(x):
        return knots
    halves = np.arange(2 * len(x) - 1)
    places = (x[halves // 2] + x[(halves + 1) // 2]) / 2
    nearest = np.searchsorted((plain(places)[1:] + plain(places)[:-1]) / 2, knots)
    if np.any(abs(plain(places)[nearest] - knots) > 1e-14 * abs(plain(x)).max()):
        raise t.unsupported("A spline with knots of its own, in its abscissae,", x)
    moving: Array = t.with_value(places[nearest], knots)
    return moving


def _interpolating_coefficients(
    x: Array,
    y: Array,
    knots: Array,
    k: int,
    ends: Sequence[Conditions] = ((), ()),
    known: Array | None = None,
) -> Array:
    """Return the coefficients of the spline that interpolates along the first axis."""
    conditions = [(-side, nu) for side in (0, 1) for nu, _ in ends[side]]
    targets = [as_array(value) for end in ends for _, value in end]

    def solve(y: Array, *values: Array) -> Array:
        pairs = [(nu, value) for (_, nu), value in zip(conditions, values, strict=True)]
        given = (pairs[: len(ends[0])] or None, pairs[len(ends[0]) :] or None) if pairs else None
        y = y.astype(np.result_type(y, *values))
        found = interpolate.make_interp_spline(plain(x), y, k, plain(knots), given, 0, False)
        return field(found, "c")

    def correction(c: Array) -> Array:
        def at(x: Array, nu: int) -> Array:
            return tensor([knots], c, [k], [x], [nu], has_corners=False)

        pairs = zip(conditions, targets, strict=True)
        residuals = [value - at(x[[end]], nu)[0] for (end, nu), value in pairs]
        return as_array(_stepped_fit(y - at(x, 0), *residuals, by=solve))

    if not t.holds_steps((x, knots)):
        return apply_with_value(
            _fitted if targets else _fitted_columns, known, y, *targets, by=solve
        )
    return _formulas.refined(solve(plain(y), *plain(targets)), correction, x, y, knots, *targets)


def _refit(fit: t.ArrayFunction, y: Array, known: Array | None = None) -> Array:
    """Apply a fit for real ordinates that is linear in them."""
    return as_array(apply_with_value(_fitted, known, y, by=fit))


def _conditions(end: str | Conditions | None, shape: tuple[int, ...]) -> Conditions:
    if isinstance(end, str):
        return [({"clamped": 1, "natural": 2}[end], np.zeros(shape))]
    return [(nu, as_array(value).reshape(shape)) for nu, value in end or ()]


@from_value([interpolate.make_interp_spline], _DATA)
def _make_interp_spline(
    value: BSpline,
    x: Array,
    y: Array,
    k: int = 3,
    t: Array | None = None,
    bc_type: str | Sequence[Conditions] | None = None,
    axis: int = 0,
    check_finite: bool = True,
) -> BSpline:
    x, y = as_array(x), np.moveaxis(as_array(y), axis, 0) if axis else as_array(y)
    knots = _moving_knots(value.t, x) if t is None else as_array(t)
    if k == 0 or (k == 1 and t is None):
        c = y
    elif bc_type == "periodic":
        require_plain("A periodic make_interp_spline, in its abscissae,", x)
        fit = partial(interpolate.make_interp_spline, plain(x), k=k, bc_type=bc_type)
        c = _refit(lambda y: fit(y, check_finite=False).c, np.concatenate([y[:-1], y[:1]]))
    else:
        both = None if bc_type == "not-a-knot" else bc_type
        ends = (both, both) if both is None or isinstance(both, str) else both
        c = _interpolating_coefficients(
            x, y, knots, k, [_conditions(end, y.shape[1:]) for end in ends], field(value, "c")
        )
    set_field(value, "t", knots)
    set_field(value, "c", c)
    return value


def _linear_fit(
    function: t.LibraryFunction,
    value: BSpline,
    x: Array,
    y: Array,
    *args: object,
    **options: object,
) -> BSpline:
    name = f"scipy.interpolate.{function.__name__}"
    require_plain(f"{name}, in that argument,", x, args, list(options.values()))
    if function is not interpolate.make_lsq_spline and options.get("lam") is None:
        require_plain(f"{name} without 'lam'", y)
    named = {key: plain(option) for key, option in options.items()}
    c = _refit(
        lambda y: function(plain(x), np.array(y), *plain(args), **named).c, as_array(y), value.c
    )
    set_field(value, "c", c)
    return value


inner([interpolate.make_lsq_spline])(partial(_linear_fit, interpolate.make_lsq_spline))
inner([interpolate.make_smoothing_spline])(partial(_linear_fit, interpolate.make_smoothing_spline))


def _fitpack(
    tck: tuple[Array, Array, int], x: Array, y: Array, w: Array | None, is_fixed: bool
) -> tuple[Array, Array, int]:
    """Give slopes to FITPACK's fit, if it interpolates or is by least squares on known knots."""
    (knots, c, k), x, y = tck, as_array(x), as_array(y)
    if len(knots) - k - 1 == len(x) and is_fixed:
        knots = _moving_knots(knots, x)
        found = _interpolating_coefficients(x, y, knots, k, known=c[: len(x)])
    elif is_fixed:
        require_plain("A spline of least squares, in its abscissae or weights,", x, w)
        fit = partial(interpolate.make_lsq_spline, t=knots, k=k, w=plain(w), check_finite=False)
        found = _refit(lambda y: fit(plain(x), np.array(y)).c, y, c[: len(knots) - k - 1])
    else:
        # FITPACK meets its smoothing condition only to a part in a thousand.
        raise t.unsupported("The fit of a smoothing spline, with s > 0,", x, y, w)
    return knots, np.concatenate([found, np.zeros(len(c) - len(found))]), k


@from_value(named(_fitpack_impl, "splrep"), _DATA)
def _splrep(
    value: tuple[Array, Array, int],
    x: Array,
    y: Array,
    w: Array | None = None,
    k: int = 3,
    task: int = 0,
    s: float | None = None,
    t: Array | None = None,
    per: int = 0,
    quiet: int = 1,
) -> object:
    require_plain("scipy.interpolate.splrep, in that argument,", s, t, None if t is None else x)
    is_fixed = t is not None or (task == 0 and (s == 0 or (s is None and w is None)))
    if not (per and is_fixed):
        return _fitpack(value, x, y, w, is_fixed)
    require_plain("A periodic splrep, in its abscissae or weights,", x, w)
    fit = partial(interpolate.splrep, plain(x), w=plain(w), k=k, s=s, t=plain(t), per=per)
    count = len(value[0]) - k - 1
    c = _refit(lambda y: fit(y)[1][:count], as_array(y))
    return value[0], np.concatenate([c, np.zeros(len(value[1]) - count)]), k


@from_value(named(_fitpack_impl, "splprep"), ([_X, np.cos(3 * _X)], {"s": 0}))
def _splprep(
    value: tuple[tuple[Array, Sequence[Array], int], Array],
    x: Array,
    u: Array | None = None,
    k: int = 3,
    s: float | None = None,
    quiet: int = 1,
) -> object:
    points, ((knots, _, _), _) = as_array(x), value
    if s != 0:
        require_plain("The fit of a smoothing spline, with s > 0,", x, u, s)
    if u is None:
        lengths = np.cumsum(np.sqrt(np.sum(np.diff(points) ** 2, axis=0)))
        u = t.with_value(np.concatenate([np.zeros(1), lengths / lengths[-1]]), value[1])
    knots = _moving_knots(knots, as_array(u))
    return [knots, list(_interpolating_coefficients(as_array(u), points.T, knots, k).T), k], u


def _declare_constructor(
    kind: t.LibraryFunction, finish: Callable[..., None], applies: Callable[..., bool] | None = None
) -> None:
    """Run a constructor on plain data, and then ``finish(self, arguments)`` to add the slopes.

    Where ``applies(arguments)`` is false, the constructor's own code runs on the steps.
    """
    construct = vars(kind)["__init__"]
    names = list(inspect.signature(construct).parameters)[1:]

    def stand_in(self: object, /, *args: object, **options: object) -> object:
        given = dict(zip(names, args, strict=False)) | options
        if applies is not None and not applies(**given):
            return NotImplemented
        t.on_values(construct, self, *args, **options)
        if t.holds_steps([*args, *options.values()]):
            with np.errstate(all="ignore"):
                finish(self, **given)
        return None

    _formulas.replaces(construct, stand_in)


def _finish_univariate(
    self: UnivariateSpline, x: Array, y: Array, w: Array | None = None, **others: object
) -> None:
    require_plain("A UnivariateSpline, in that argument,", list(others.values()))
    if "t" in others or any(end is not None for end in plain(others.get("bbox", ()))):
        require_plain("A spline with knots of its own, in its abscissae,", x)
    data, (old_knots, old_c, k) = list(self._data), self._eval_args
    # The status is negative for an interpolant, and for a polynomial of least squares.
    knots, c, _ = _fitpack(self._eval_args, x, y, w, "t" in others or data[-1] < 0)
    self._eval_args = _formulas.with_values((knots, c, k), (old_knots, old_c, k))
    data[:2], data[8:10] = (as_array(x), as_array(y)), self._eval_args[:2]
    if len(knots) - k - 1 < len(x):  # otherwise it interpolates, and its residual stays zero
        fitted = tensor([knots], c[: -k - 1], [k], [as_array(x)], [0], has_corners=False)
        residuals = (1.0 if w is None else as_array(w)) * (y - fitted)
        data[10] = t.with_value(np.sum(residuals * residuals), data[10])  # it may be all rounding
    self._data = tuple(data)


def _finish_bivariate(
    self: interpolate.RectBivariateSpline, x: Array, y: Array, z: Array, **others: object
) -> None:
    require_plain("scipy.interpolate.RectBivariateSpline, in that argument,", [*others.values()])
    if others.get("s"):
        require_plain("The fit of a smoothing spline, with s > 0,", x, y, z)
    if any(end is not None for end in plain(others.get("bbox", ()))):
        require_plain("A spline with knots of its own, in its abscissae,", x, y)
    grid = [as_array(each).reshape(-1) for each in (x, y)]
    if t.holds_steps(grid):
        knots, c = _on_grid(grid, as_array(z), self.tck[:2], self.degrees)
    else:
        fit = partial(t.on_values, interpolate.RectBivariateSpline, *grid, **others)
        knots, c = self.tck[:2], _refit(lambda z: fit(z).tck[2], as_array(z), self.tck[2])
    self.tck = _formulas.with_values((*knots, c), tuple(self.tck))


def _on_grid(
    grid: Sequence[Array], c: Array, knots: Sequence[Array], degrees: Sequence[int]
) -> tuple[list[Array], Array]:
    knots = [_moving_knots(*pair) for pair in zip(knots, grid, strict=True)]
    for axis, x in enumerate(grid):
        c = np.moveaxis(
            _interpolating_coefficients(x, np.moveaxis(c, axis, 0), knots[axis], degrees[axis]),
            0,
            axis,
        )
    return knots, c


def _finish_cubic(
    self: CubicSpline, x: Array, y: Array, axis: int = 0, bc_type: str = "not-a-knot", **_: object
) -> None:
    def fit(y: Array) -> Array:
        is_finite = np.isfinite(y).all(axis=0)  # SciPy would refuse a slope that does not exist
        c = field(CubicSpline(plain(x), np.where(is_finite, y, 0), 0, plain(bc_type)), "c")
        return t.nan_where(c, np.asarray(~is_finite))

    y = np.moveaxis(as_array(y), axis, 0) if axis else as_array(y)
    set_field(self, "c", apply_with_value(_fitted_columns, field(self, "c"), y, by=fit))


def _is_linear(
    x: object = None, y: object = None, bc_type: object = "natural", **others: object
) -> bool:
    """Say whether a cubic spline is linear in all its steps, and takes any ordinates."""
    ends = bc_type if isinstance(bc_type, tuple) else (bc_type,)
    has_no_values = all(isinstance(end, str) and end != "periodic" for end in ends)
    return has_no_values and t.holds_steps(y) and not t.holds_steps([x, *others.values()])


_declare_constructor(CubicSpline, _finish_cubic, _is_linear)
for _kind in named(
    interpolate, "UnivariateSpline InterpolatedUnivariateSpline LSQUnivariateSpline"
):
    _declare_constructor(_kind, _finish_univariate)
_declare_constructor(interpolate.RectBivariateSpline, _finish_bivariate)


@inner(named(_ndbspline, "make_ndbspl"))
def _make_ndbspl(
    value: interpolate.NdBSpline, points: Sequence[Array], values: Array, k: int = 3, **how: object
) -> object:
    require_plain("A spline on a regular grid, in the grid,", points)
    grid, degrees = [as_array(x) for x in points], [int(each) for each in value.k]
    c = _on_grid(grid, as_array(values), value.t, degrees)[1]
    # SciPy's own coefficients come from an iterative solver, whose tolerance is loose.
    set_field(value, "c", t.with_value(c, field(value, "c")))
    return value
