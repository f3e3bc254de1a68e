"""Differences, integrals, interpolation and Fourier transforms."""

from __future__ import annotations

from functools import partial
from typing import NamedTuple

import numpy as np

from bicomplex_step.dispatch.agreement import Call, checked
from bicomplex_step.dispatch.declare import composed, linear, named, rule
from bicomplex_step.dispatch.parts import note_mixing
from bicomplex_step.dispatch.types import Indices
from bicomplex_step.rules import tools as t
from bicomplex_step.rules.numpy.own_code import by_own_code
from bicomplex_step.rules.tools import MATRIX, VECTOR, Array, LinearMap, as_array, operand, plain

_transform = partial(linear, along="axis", sample=(MATRIX,))
_transform([np.fft.fft, np.fft.ifft], holomorphic=True, takes_stacks=True)
_transform(named(np.fft, "fft2 ifft2 fftn ifftn fftshift ifftshift"), holomorphic=True)
_transform(named(np.fft, "rfft irfft rfft2 irfft2 rfftn irfftn hfft ihfft"))

_differences = linear(
    lambda a, n=1, axis=-1, **ends: np.diff(a, n, axis, **ends),
    by=(0, "prepend", "append"),
    holomorphic=True,
    along="axis",
)
composed(np.diff, exact=True, sample=(MATRIX,))(
    lambda a, n=1, **options: _differences(a, n=n, **options) if n else a  # NumPy returns a itself
)
_gradients = linear(
    lambda f, *, spacing, axis, edge_order: np.gradient(
        f, *spacing, axis=axis, edge_order=edge_order
    ),
    holomorphic=True,
    along="axis",
)


@composed(np.gradient, exact=True, sample=(MATRIX, 0.3))
def _gradient(f: Array, *spacing: Array, axis: t.Axes = None, edge_order: int = 1) -> object:
    if not t.holds_steps(spacing):
        return _gradients(f, spacing=spacing, axis=axis, edge_order=edge_order)
    if len(spacing) > 1 or np.ndim(spacing[0]):
        return by_own_code(np.gradient, f, *spacing, axis=axis, edge_order=edge_order)
    found = _gradients(f, spacing=(), axis=axis, edge_order=edge_order)
    return tuple(x / spacing[0] for x in found) if type(found) is tuple else found / spacing[0]


@composed(np.trapezoid, sample=(MATRIX, {"x": VECTOR}))
def _trapezoid(y: Array, x: Array | None = None, dx: object = 1.0, axis: int = -1) -> object:
    y, widths = as_array(y), operand(dx)
    after = (None,) * (y.ndim - 1 - axis % y.ndim)
    if x is not None:
        x = as_array(x)
        widths = np.diff(x)[(slice(None), *after)] if x.ndim == 1 else np.diff(x, axis=axis)
    before = (slice(None),) * (axis % y.ndim)
    return np.sum(widths * (y[(*before, slice(1, None))] + y[(*before, slice(-1))]) / 2, axis=axis)


@rule(
    lambda right, left, *, at: np.copy(right)[()],
    by=(0, 1),
    holomorphic=True,
    piecewise_linear=True,
    along=(),
    singular="a corner of interp",
)
def _joined_at(value: Array, right: Array, left: Array, at: t.Mask) -> LinearMap:
    """Take the first of two pieces. Where they meet, their slopes must agree."""
    return lambda a, b: t.nan_where(a, at & ~np.isclose(plain(a), plain(b), rtol=1e-14, atol=0))


_Operands = tuple[Array, Array, Array, object, object]  # those of ``np.interp``


class _Pieces(NamedTuple):
    upper: Indices  # for each point, the node at the upper end of its piece
    nodes: Indices | None = None  # to take limits: the node that each point is on, or else -1
    moving: tuple[bool, ...] = ()  # which of the points, the nodes and the ordinates hold steps


def _on_pieces(
    x: Array, xp: Array, fp: Array, left: object, right: object, pieces: _Pieces
) -> Array:
    if any(end is not None and t.is_complex(end) for end in (left, right)):
        fp = fp.astype(complex)
    interp: t.LibraryFunction = np.interp
    found: Array = interp(x, xp, fp, left, right)
    if pieces.nodes is None:
        return found
    below, above = (
        as_array(fp[0] if left is None else left),
        as_array(fp[-1] if right is None else right),
    )
    limits = np.where(pieces.upper == len(xp), above, fp[pieces.nodes])
    return np.where(pieces.nodes < 0, found, np.where(pieces.upper == 0, below, limits))[()]


def _interpolated(operands: _Operands, pieces: _Pieces, value: Array | None = None) -> Array:
    if not t.holds_steps(operands):
        return _on_pieces(*operands, pieces) if value is None else value
    moving = (*map(t.holds_steps, operands[:2]), t.holds_steps(operands[2:]))
    given = (*operands, _Pieces(pieces.upper, pieces.nodes, moving))
    found: Array = operand(
        _stepped_on_pieces(*given) if value is None else t.with_slope_of(_on_pieces, value, *given)
    )
    return found


@rule(_on_pieces, by=(0, 1, 2, 3, 4), holomorphic=True, along=(), takes_stacks=True)
def _stepped_on_pieces(
    value: Array, x: Array, xp: Array, fp: Array, left: object, right: object, pieces: _Pieces
) -> LinearMap:
    """Interpolate the ordinates' slopes. Moving the nodes is like moving the point back."""
    x_moves, xp_moves, fp_moves = pieces.moving

    def interpolated_slope(
        d: Array, dleft: Array | None = None, dright: Array | None = None
    ) -> Array:
        ends = (dleft, dright)
        stacks = [each for each in ends if each is not None and np.ndim(each)]
        if d.ndim == 1 and not stacks:
            return _interpolated((x, xp, d, *ends), pieces)
        count = len(stacks[0] if stacks else d)
        lefts, rights = (np.broadcast_to(np.asarray(each), count) for each in ends)
        rows = zip(np.broadcast_to(d, (count, len(xp))), lefts, rights, strict=True)
        return np.array([_on_pieces(x, xp, *row, pieces) for row in rows])

    if not (x_moves or xp_moves):
        return lambda dx, dxp, *ordinates: interpolated_slope(*ordinates)
    is_table = pieces.upper.size > len(xp)  # then each piece's rate is found once
    upper = np.arange(len(xp) + 1) if is_table else pieces.upper
    low, high = upper - (upper > 0), upper - (upper == len(xp))
    rate, is_outside = fp[high] * 1.0 - fp[low], low == high
    rate = rate / (xp[high] * 1.0 - xp[low] + is_outside)
    if is_table:
        rate, is_outside = rate[pieces.upper], is_outside[pieces.upper]

    def slope(dx: Array, dxp: Array, dfp: Array, dleft: Array, dright: Array) -> Array:
        total: Array = rate * (dx - interpolated_slope(dxp) if xp_moves else dx)
        if np.count_nonzero(is_outside):  # also if the point's slope is infinite
            total = np.where(is_outside, 0.0, total)[()]
        return total + interpolated_slope(dfp, dleft, dright) if fp_moves else total

    return slope


@composed(np.interp, exact=True, sample=(0.3, np.array(sorted(VECTOR)), t.OTHER_VECTOR))
def _interp(
    x: Array,
    xp: Array,
    fp: Array,
    left: float | None = None,
    right: float | None = None,
    period: float | None = None,
) -> object:
    call = Call(np.interp, (x, xp, fp, left, right, period))
    value = t.on_values(np.interp, *call.args)
    x, xp, fp = operand(x), as_array(xp), as_array(fp)
    if period is not None:
        x, xp = np.mod(x, abs(period)), np.mod(xp, abs(period))
        order = np.argsort(xp)
        xp = np.concatenate([xp[order[-1:]] - abs(period), xp[order], xp[order[:1]] + abs(period)])
        fp = fp[[order[-1], *order, order[0]]]
        left = right = None
    note_mixing(xp)
    note_mixing(fp)
    at, nodes, operands = plain(x), plain(xp), (x, xp, fp, left, right)
    if not t.holds_steps((x, xp)):
        return _interpolated(operands, _Pieces(np.zeros((), int)), value)
    upper = nodes.searchsorted(at, "right")
    on_node = nodes[upper - 1] == at
    if not np.count_nonzero(on_node):
        return _interpolated(operands, _Pieces(upper), value)
    lower = nodes.searchsorted(at, "left")
    sides = [
        _Pieces(end, np.where(on_node, node, -1))
        for end, node in ((upper, upper - 1), (lower, lower))
    ]
    found = _joined_at(*[_interpolated(operands, side) for side in sides], at=on_node)
    return checked(found, value, call)


@rule(np.unwrap, by=(0, "discont"), piecewise_linear=True, along=(), sample=(9 * MATRIX,))
def _unwrap(value: Array, p: Array, **where_it_jumps: object) -> LinearMap:
    return lambda dp, threshold: dp


_weighted_counts = linear(
    lambda weights, *, x, minlength: np.bincount(x, weights, minlength), holomorphic=True
)
composed(np.bincount, exact=True, sample=(np.array([2, 0, 2]), VECTOR))(
    lambda x, weights=None, minlength=0: _weighted_counts(weights, x=x, minlength=minlength)
)
