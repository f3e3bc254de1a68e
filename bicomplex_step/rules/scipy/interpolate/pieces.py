"""Piecewise functions: which piece a point is in, where pieces meet, and sums of B-splines."""

from __future__ import annotations

import copy
from collections.abc import Callable, Sequence
from functools import lru_cache, partial
from typing import Literal

import numpy as np
from scipy.interpolate import BSpline, NdBSpline

from bicomplex_step.dispatch.declare import rule
from bicomplex_step.dispatch.parts import note_mixing
from bicomplex_step.dispatch.private_names import private
from bicomplex_step.dispatch.types import Indices
from bicomplex_step.rules import tools as t
from bicomplex_step.rules.scipy._formulas import apply_with_value, is_nonzero
from bicomplex_step.rules.tools import Array, LinearMap, Mask, as_array, plain

_bsplines = private("scipy.interpolate._bsplines", "BSpline")
_ndbspline = private("scipy.interpolate._ndbspline", "NdBSpline")
# Evaluates on plain arrays: (coefficients, a coordinate for each axis, orders of derivatives).
Kernel = Callable[[Array, Sequence[Array], Sequence[int]], Array]

# What a newer BSpline and NdBSpline hand their work to.
Spline = getattr(_bsplines, "_BSpline", BSpline)
_NdSpline = getattr(_ndbspline, "_NdBSpline", NdBSpline)
_ROUNDING = 1e-9  # pieces that differ by less than this, relatively, join smoothly


def column(x: Array, like: Array) -> Array:
    """Shape an entry for each point so that it broadcasts along the first axis of ``like``."""
    return x.reshape(x.shape + (1,) * (like.ndim - x.ndim))


def as_points(x: object) -> Array:
    """Read coordinates as SciPy does, which warns of imaginary parts and discards them."""
    points = as_array(x)
    return points.real if t.is_complex(points) else points


def piece_of(breaks: Array, x: Array, side: Literal["left", "right"] = "right") -> Indices:
    """Return the interval of each point. The outermost nonempty ones extend to infinity."""
    edges, at = plain(breaks), plain(x)
    if edges[-1] < edges[0]:
        edges, at = -edges, -at
    first, last = edges.searchsorted(edges[0], "right"), edges.searchsorted(edges[-1], "left")
    found: Indices = np.minimum(np.maximum(edges.searchsorted(at, side), first), last) - 1
    return found


@rule(
    lambda right, left, gap, *, size, width: np.copy(right),
    by=(0, 1, 2),
    holomorphic=True,
    piecewise_linear=True,
    along=(),
    singular="a corner or a jump between two pieces of an interpolant",
)
def _joined(
    value: Array, right: Array, left: Array, gap: Array, size: Array, width: Array
) -> LinearMap:
    """Take the right piece. If the gap to the break moves, the left one must agree with it."""

    def differ(a: Array, b: Array, floor: Array) -> Mask:
        found: Mask = abs(plain(a) - plain(b)) > _ROUNDING * (abs(plain(a)) + floor)
        return found

    def slope(a: Array, b: Array, dgap: Array) -> Array:
        rate = abs(plain(dgap)) * size / width
        broken = (plain(dgap) != 0) & (differ(a, b, rate) | differ(right, left, size))
        return t.nan_where(_joined(a, b, gap, size=rate, width=width), broken)

    return slope


def _is_on_break(breaks: Array, x: Array) -> bool:
    """Say whether any point is on a break other than the outermost."""
    inside, at = plain(breaks)[1:-1], plain(x)
    if not inside.size:
        return False
    inside = inside if inside[0] <= inside[-1] else inside[::-1]
    return bool(np.count_nonzero(inside.take(inside.searchsorted(at), mode="clip") == at))


def _is_smooth(breaks: Array, degree: int, x: Array, order: int) -> bool:
    """Say whether a B-spline of degree ``degree`` has derivatives of that order at all of ``x``."""
    if not t.holds_steps(x) or (order < degree and not np.count_nonzero(breaks[1:] <= breaks[:-1])):
        return True
    return not _is_on_break(breaks, x)


def joined(on: Callable[[Indices], Array], breaks: Array, x: Array, found: Array) -> Array:
    """Mark as having no slope the points of ``found = on(pieces)`` that sit on a corner."""
    if not (t.holds_steps((breaks, x)) and _is_on_break(breaks, x)):
        return found
    right, left = piece_of(breaks, x), piece_of(breaks, x, "left")
    edges = plain(breaks)
    width = np.minimum(*(abs(edges[i + 1] - edges[i]) for i in (left, right)))
    # Each piece, extrapolated to its neighbour's points, shows how large the function is nearby.
    near = [np.clip(right + shift, 0, len(edges) - 2) for shift in (-1, 1)]
    size = abs(plain(found)) + sum(np.nan_to_num(abs(plain(on(i))), posinf=0) for i in near)
    gap = column((x - breaks[right]) * (left != right), found)
    result: Array = _joined(found, on(left), gap, size=size, width=column(width, found))
    return result


def _basis(knots: Array, k: int, x: Array, nu: int, piece: Indices) -> list[Array]:
    """Return the ``nu``-th derivatives of the B-splines on each piece, by de Boor's recurrence."""
    near = {j: knots[piece + k + j] for j in range(1 - k, k + 1)}
    weights: list[Array] = [np.full(len(piece), float(nu <= k))]
    for degree in range(1, k + 1):
        raised: list[Array] = [np.zeros(())]
        for j, weight in enumerate(weights, 1):
            low, high = near[j - degree], near[j]
            share = weight / (high - low)
            down, up = (-degree, degree) if degree > k - nu else (high - x, x - low)
            raised[-1:] = raised[-1] + share * down, share * up
        weights = raised
    return weights


def _evaluated(c: Array, *points: Array, kernel: Kernel, nu: Sequence[int], columns: int) -> Array:
    return kernel(np.ascontiguousarray(c, np.promote_types(c.dtype, float)), points, nu)


@rule(_evaluated, by="all", holomorphic=True, along=(), takes_stacks=True)
def _on_fixed_pieces(
    value: Array, c: Array, *points: Array, kernel: Kernel, nu: Sequence[int], columns: int
) -> LinearMap:
    """The last ``columns`` axes of the coefficients and of the value are for several functions."""

    def at(c: Array, nu: Sequence[int]) -> Array:
        evaluate: t.ArrayFormula = _on_fixed_pieces if t.holds_steps((c, points)) else _evaluated
        found: Array = evaluate(c, *points, kernel=kernel, nu=nu, columns=columns)
        return found

    def slope(dc: Array, *slopes: Array) -> Array:
        terms = []
        if is_nonzero(dc):  # a stack of slopes is one more axis of columns
            is_stack = dc.ndim > c.ndim
            found = at(np.moveaxis(dc, 0, -1) if is_stack else dc, nu)
            terms.append(np.moveaxis(found, -1, 0) if is_stack else found)
        for axis, (x, dx) in enumerate(zip(points, slopes, strict=True)):
            if is_nonzero(dx):
                dx = as_array(dx)
                if columns or dx.ndim > x.ndim:
                    stack, spread = dx.shape[: dx.ndim - x.ndim], value.ndim - columns - x.ndim
                    dx = dx.reshape(stack + (1,) * spread + x.shape + (1,) * columns)
                terms.append(dx * at(c, [n + (j == axis) for j, n in enumerate(nu)]))
        return sum(terms[1:], terms[0]) if terms else np.zeros(())

    return slope


def by_kernel(
    kernel: Kernel,
    breaks: Sequence[Array],
    c: Array,
    points: Sequence[Array],
    nu: Sequence[int],
    degrees: Sequence[int],
    columns: int,
    value: Array | None,
) -> Array | None:
    """Use SciPy's own evaluation for the slopes too, unless breaks move or may be corners.

    ``degrees`` are those of a B-spline, whose lower derivatives are continuous at a simple knot.
    """
    order = t.depth((c, *points))
    for each, x, n, k in zip(breaks, points, nu, degrees, strict=True):
        if t.holds_steps(each) or not _is_smooth(each, k - n, x, order):
            return None
    for x in (c, *points) if columns else (c,):  # with columns, the points' axes are not the last
        note_mixing(x)
    return apply_with_value(_evaluated, value, c, *points, kernel=kernel, nu=nu, columns=columns)


@lru_cache(maxsize=16)
def _empty_spline(degrees: tuple[int, ...], *knots: bytes) -> NdBSpline:
    """Make a spline with no coefficients. It is cached, as it costs more than many evaluations."""
    axes = tuple(np.frombuffer(each).copy() for each in knots)
    shape = [len(each) - k - 1 for each, k in zip(axes, degrees, strict=True)]
    found = _NdSpline(axes, np.empty(shape), degrees)
    return _with_coefficients(found, None)


def _with_coefficients(template: NdBSpline, c: Array | None) -> NdBSpline:
    found = copy.copy(template)
    setattr(found, "_c" if hasattr(found, "_c") else "c", c)
    return found


def _kernel(
    knots: Sequence[Array],
    degrees: Sequence[int],
    c: Array,
    points: Sequence[Array],
    nu: Sequence[int],
) -> Array:
    found: Array
    if any(n > k for n, k in zip(nu, degrees, strict=True)):
        found = np.zeros(np.broadcast(*points).shape + c.shape[len(nu) :], c.dtype)
    elif len(points) == 1:
        found = Spline.construct_fast(np.asarray(knots[0], float), c, degrees[0])(*points, *nu)
    else:
        template = _empty_spline(
            tuple(degrees), *[np.asarray(each, float).tobytes() for each in knots]
        )
        rows = np.empty((*np.broadcast(*points).shape, len(points)))
        for axis, x in enumerate(points):
            rows[..., axis] = x
        found = _with_coefficients(template, c)(rows, nu=nu)
    return found


def tensor(
    knots: Sequence[Array],
    c: Array,
    degrees: Sequence[int],
    coordinates: Sequence[object],
    orders: Sequence[int],
    has_corners: bool = True,
    value: Array | None = None,
) -> Array:
    """Evaluate a tensor-product spline, extrapolating from its end pieces.

    ``coordinates`` has an array for each axis. They broadcast, and their axes come first.
    """
    c, knots, count = as_array(c), [as_array(each) for each in knots], len(degrees)
    breaks = [each[k : len(each) - k] for each, k in zip(knots, degrees, strict=True)]
    points = [as_points(x) for x in coordinates]
    spread = np.broadcast(*plain(points))
    shape = spread.shape + c.shape[count:]
    has_ends = count == 1 or all(b[0] < b[1] and b[-2] < b[-1] for b in plain(breaks))
    if has_ends and spread.size and c.size:
        known = None if value is None else np.asarray(value).reshape(shape)
        kernel = partial(_kernel, knots, degrees)
        quick = by_kernel(kernel, breaks, c, points, orders, degrees, c.ndim - count, known)
        if quick is not None:
            return quick
    points = [x.reshape(-1) for x in (np.broadcast_arrays(*points) if count > 1 else points)]
    pieces = [piece_of(*pair) for pair in zip(breaks, points, strict=True)]

    def on(pieces: Sequence[Indices]) -> Array:
        offsets = np.ix_(*[np.arange(k + 1) for k in degrees])
        total: Array = c[tuple(j[..., None] + i for j, i in zip(offsets, pieces, strict=True))]
        for axis in range(count):
            weights = _basis(knots[axis], degrees[axis], points[axis], orders[axis], pieces[axis])
            terms = [total[j] * w[(..., *[None] * (c.ndim - count))] for j, w in enumerate(weights)]
            total = sum(terms[1:], terms[0])
        return total

    found = on(pieces)
    for axis in range(count if has_corners else 0):

        def moved(piece: Indices, axis: int = axis) -> Array:
            return on([*pieces[:axis], piece, *pieces[axis + 1 :]])

        found = joined(moved, breaks[axis], points[axis], found)
    return found.reshape(shape)


def spline(
    knots: Array, c: Array, k: int, x: object, nu: int = 0, value: Array | None = None
) -> Array:
    c, count = as_array(c), len(knots) - k - 1
    c = c if len(c) == count else c[:count]
    return as_array(tensor([knots], c, [k], [x], [nu], value=value))


def area(knots: Array, c: Array, k: int, a: object, b: object, extrapolate: bool = False) -> Array:
    """Integrate a spline along its first axis. Outside its knots it is zero, or extrapolated."""
    knots, c = as_array(knots), as_array(c)[: len(knots) - k - 1]
    sums = np.cumsum(c * column(knots[k + 1 :] - knots[: -k - 1], c), axis=0) / (k + 1)
    raised = np.concatenate([np.zeros((1, *c.shape[1:])), sums])
    ends = as_array([a, b]) if extrapolate else clipped(as_array([a, b]), knots, k)
    at_ends = spline(np.concatenate([knots[:1], knots, knots[-1:]]), raised, k + 1, ends)
    difference: Array = at_ends[1] - at_ends[0]
    return difference


def is_within(x: Array, low: object, high: object) -> bool:
    """Say whether there are points, and all lie strictly between two bounds."""
    at = plain(x)
    if at.size == 1:
        return bool(plain(low) < at.flat[0] < plain(high))
    return bool(at.size and plain(low) < at.min() and at.max() < plain(high))


def clipped(x: Array, knots: Array, k: int) -> Array:
    """Clip the points to the span of a spline. One exactly on an end keeps its slope."""
    low, high = knots[k], knots[len(knots) - k - 1]
    if is_within(x, low, high):
        return x
    return as_array(np.where(x < low, low, np.where(x > high, high, x)))
