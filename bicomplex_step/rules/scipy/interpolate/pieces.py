"""Piecewise functions: which piece a point is in, where pieces meet, and sums of B-splines."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import cache
from typing import Literal

import numpy as np
from scipy.interpolate import BSpline, NdBSpline

from bicomplex_step.dispatch.declare import rule
from bicomplex_step.dispatch.parts import note_mixing
from bicomplex_step.dispatch.types import Indices
from bicomplex_step.rules import tools as t
from bicomplex_step.rules.scipy._formulas import depth, knowing, moves
from bicomplex_step.rules.tools import Array, LinearMap, Mask, as_array, plain

_ROUNDING = 1e-9  # pieces that differ by less than this, relatively, join smoothly


def column(x: Array, like: Array) -> Array:
    """Shape an entry for each point so that it broadcasts along the first axis of ``like``."""
    return x.reshape(x.shape + (1,) * (like.ndim - x.ndim))


def piece_of(breaks: Array, x: Array, side: Literal["left", "right"] = "right") -> Indices:
    """Return the interval of each point. The outermost that are not empty go on for ever."""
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
        return t.spoiled(_joined(a, b, gap, size=rate, width=width), broken)

    return slope


def _meets(breaks: Array, x: Array) -> bool:
    """Say whether any point is on a break other than the outermost."""
    inside, at = np.sort(plain(breaks)[1:-1]), plain(x)
    return bool(inside.size and (inside.take(inside.searchsorted(at), mode="clip") == at).any())


def _is_smooth(breaks: Array, spare: int, x: Array, order: int) -> bool:
    """Say whether a B-spline of degree ``spare`` has derivatives of that order at all of ``x``."""
    if order < spare and (breaks[1:] > breaks[:-1]).all():
        return True
    return not (t.holds_steps(x) and _meets(breaks, x))


def joined(on: Callable[[Indices], Array], breaks: Array, x: Array, found: Array) -> Array:
    """Mark as having no slope the points of ``found = on(pieces)`` that sit on a corner."""
    if not (t.holds_steps((breaks, x)) and _meets(breaks, x)):
        return found
    right, left = piece_of(breaks, x), piece_of(breaks, x, "left")
    edges = plain(breaks)
    width = np.minimum(*(abs(edges[i + 1] - edges[i]) for i in (left, right)))
    # Each piece, carried on to its neighbour's points, shows how large the function is nearby.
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


def _in_cells(*points: Array, kernel: NdBSpline, nu: tuple[int, ...]) -> Array:
    if any(order > k for order, k in zip(nu, kernel.k, strict=True)):
        return np.zeros(points[0].shape + kernel.c.shape[len(nu) :], kernel.c.dtype)
    found: Array = kernel(np.array(points, float).T, nu=nu)
    return found


@rule(_in_cells, by="all", holomorphic=True, along=())
def _in_fixed_cells(
    value: Array, *points: Array, kernel: NdBSpline, nu: tuple[int, ...]
) -> LinearMap:
    @cache
    def rate(axis: int) -> Array:
        raised = tuple(order + (j == axis) for j, order in enumerate(nu))
        evaluate: t.Routine = _in_fixed_cells if t.holds_steps(points) else _in_cells
        found: Array = evaluate(*points, kernel=kernel, nu=raised)
        return found

    def slope(*slopes: Array) -> Array:
        terms = [column(dx, value) * rate(axis) for axis, dx in enumerate(slopes) if moves(dx)]
        return sum(terms[1:], terms[0]) if terms else np.zeros(())

    return slope


def tensor(
    knots: Sequence[Array],
    c: Array,
    degrees: Sequence[int],
    points: Sequence[Array],
    orders: Sequence[int],
    has_corners: bool = True,
    value: Array | None = None,
) -> Array:
    """Evaluate a tensor-product spline, given a flat array of coordinates for each axis."""
    c, knots, count = as_array(c), [as_array(each) for each in knots], len(degrees)
    breaks = [each[k : len(each) - k] for each, k in zip(knots, degrees, strict=True)]
    if value is not None and value.size and not t.holds_steps([c, *knots]):
        order, axes = depth(points), zip(breaks, degrees, orders, points, strict=True)
        if all(
            b[0] < b[1] and b[-2] < b[-1] and not t.is_complex(x) and _is_smooth(b, k - n, x, order)
            for b, k, n, x in axes
        ):
            for x in points if c.ndim > count else ():  # the points' axis is no longer the last
                note_mixing(x)
            kernel = NdBSpline(tuple(knots), c, tuple(degrees))
            known = value.reshape(-1, *c.shape[count:])
            return knowing(_in_cells, known, *points, kernel=kernel, nu=tuple(orders))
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
    return found


def _evaluated(x: Array, c: Array, *, kernel: t.Routine, nu: int) -> Array:
    found: Array = kernel(x, np.ascontiguousarray(c, np.result_type(c, float)), nu)
    return found


@rule(_evaluated, by=(0, 1), holomorphic=True, along=())
def _on_fixed_pieces(value: Array, x: Array, c: Array, kernel: t.Routine, nu: int) -> LinearMap:
    def slope(dx: Array, dc: Array) -> Array:
        evaluate: t.Routine = _on_fixed_pieces if t.holds_steps((x, c, dc)) else _evaluated
        terms = [evaluate(x, dc, kernel=kernel, nu=nu)] if moves(dc) else []
        if moves(dx):
            terms.append(column(dx, value) * evaluate(x, c, kernel=kernel, nu=nu + 1))
        return sum(terms[1:], terms[0]) if terms else np.zeros(())

    return slope


def by_kernel(
    kernel: t.Routine, breaks: Array, x: Array, c: Array, nu: int, value: Array | None, k: int = 0
) -> Array | None:
    """Use SciPy's ``kernel(x, c, nu)`` for the slopes too, unless breaks move or may be corners.

    ``k`` is the degree of a B-spline, whose lower derivatives are continuous at a simple knot.
    """
    if t.holds_steps(breaks) or not _is_smooth(breaks, k - nu, x, depth((x, c))):
        return None
    note_mixing(c)
    found = knowing(_evaluated, value, x, c, kernel=kernel, nu=nu)
    if np.ndim(found) > x.ndim:  # the points' axes are no longer the last
        note_mixing(x)
    return found


def spline(
    knots: Array, c: Array, k: int, x: object, nu: int = 0, value: Array | None = None
) -> Array:
    """Evaluate a spline, with its end pieces carried on. The axes of ``x`` come first."""

    def kernel(x: Array, c: Array, nu: int) -> object:
        if nu > k:
            return np.zeros(x.shape + c.shape[1:], c.dtype)
        return BSpline.construct_fast(np.asarray(knots, float), c, k)(x, nu)

    knots, c, at = as_array(knots), as_array(c)[: len(knots) - k - 1], as_array(x)
    found = by_kernel(kernel, knots[k : len(knots) - k], at, c, nu, value, k)
    if found is None:
        found = tensor([knots], c, [k], [at.reshape(-1)], [nu]).reshape(at.shape + c.shape[1:])
    return as_array(found)


def area(knots: Array, c: Array, k: int, a: object, b: object, extrapolate: bool = False) -> Array:
    """Integrate a spline along its first axis. Outside its knots it is zero, or carried on."""
    knots, c = as_array(knots), as_array(c)[: len(knots) - k - 1]
    sums = np.cumsum(c * column(knots[k + 1 :] - knots[: -k - 1], c), axis=0) / (k + 1)
    raised = np.concatenate([np.zeros((1, *c.shape[1:])), sums])
    ends = as_array([a, b]) if extrapolate else clipped(as_array([a, b]), knots, k)
    at_ends = spline(np.concatenate([knots[:1], knots, knots[-1:]]), raised, k + 1, ends)
    difference: Array = at_ends[1] - at_ends[0]
    return difference


def clipped(x: Array, knots: Array, k: int) -> Array:
    """Hold the points within the span of a spline. One that is on an end stays free."""
    low, high = knots[k], knots[len(knots) - k - 1]
    if ((plain(x) > plain(low)) & (plain(x) < plain(high))).all():
        return x
    return as_array(np.where(x < low, low, np.where(x > high, high, x)))
