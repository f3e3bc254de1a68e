"""Differences, integrals, interpolation and Fourier transforms."""

from __future__ import annotations

from functools import partial
from typing import Literal

import numpy as np

from bicomplex_step.dispatch.declare import composed, linear, named, rule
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
    lambda a, n=1, **options: _differences(a, n=n, **options) if n else a  # as NumPy hands it back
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
    return lambda a, b: t.spoiled(a, at & ~np.isclose(plain(a), plain(b), rtol=1e-14, atol=0))


@composed(np.interp, sample=(0.3, np.sort(VECTOR), t.OTHER_VECTOR))
def _interp(
    x: Array,
    xp: Array,
    fp: Array,
    left: float | None = None,
    right: float | None = None,
    period: float | None = None,
) -> object:
    x, xp, fp = operand(x), as_array(xp), as_array(fp)
    if period is not None:
        x, xp = np.mod(x, abs(period)), np.mod(xp, abs(period))
        order = np.argsort(xp)
        xp = np.concatenate([xp[order[-1:]] - abs(period), xp[order], xp[order[:1]] + abs(period)])
        fp = fp[[order[-1], *order, order[0]]]
    at, nodes = plain(x), plain(xp)

    def on_side(side: Literal["left", "right"]) -> object:
        upper = np.searchsorted(nodes, at, side)
        index = np.clip(upper, 1, len(nodes) - 1)
        rate = (fp[index] - fp[index - 1]) / (xp[index] - xp[index - 1])
        inside = fp[index - 1] + rate * (x - xp[index - 1])
        below, above = fp[0] if left is None else left, fp[-1] if right is None else right
        return np.where(upper == 0, below, np.where(upper == len(nodes), above, inside))[()]

    result, on_node = on_side("right"), np.isin(at, nodes)
    return _joined_at(result, on_side("left"), at=on_node) if np.any(on_node) else result


@rule(np.unwrap, by=(0, "discont"), piecewise_linear=True, along=(), sample=(9 * MATRIX,))
def _unwrap(value: Array, p: Array, **where_it_jumps: object) -> LinearMap:
    return lambda dp, threshold: dp


_tallied = linear(
    lambda weights, *, x, minlength: np.bincount(x, weights, minlength), holomorphic=True
)
composed(np.bincount, exact=True, sample=(np.array([2, 0, 2]), VECTOR))(
    lambda x, weights=None, minlength=0: _tallied(weights, x=x, minlength=minlength)
)
