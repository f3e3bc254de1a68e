"""Reductions and orderings that are not linear: products, extremes, spreads and sorting."""

from __future__ import annotations

from functools import partial, wraps
from typing import Any

import numpy as np
from numpy.lib.array_utils import normalize_axis_tuple

from bicomplex_step.arrays import mixing, parts
from bicomplex_step.arrays.composites import composed
from bicomplex_step.arrays.parts import as_array, plain
from bicomplex_step.arrays.tables import implements
from bicomplex_step.arrays.ufuncs import kinked, steps_differ


def gathered(a: Any, axis: Any) -> Any:
    """Merge the axes to be reduced into the last one."""
    a = as_array(a)
    axes = normalize_axis_tuple(range(a.ndim) if axis is None else axis, a.ndim)
    mixing.note_mixing(a, axes)
    moved = np.moveaxis(a, axes, range(a.ndim - len(axes), a.ndim))
    count = int(np.prod([a.shape[axis] for axis in axes]))
    return moved if len(axes) == 1 else moved.reshape((*moved.shape[: a.ndim - len(axes)], count))


@composed(np.prod, tracked=True)
def _prod(
    a: Any,
    axis: Any = None,
    dtype: Any = None,
    *,
    keepdims: bool = False,
    initial: Any = 1.0,
    where: Any = True,
) -> Any:
    factors = gathered(a if where is True else np.where(where, a, 1.0), axis)
    if not factors.shape[-1]:
        return initial * np.ones(factors.shape[:-1])
    # By halves, and with no division, so that a zero factor is no special case.
    while (count := factors.shape[-1]) > 1:
        halves = factors[..., : count // 2] * factors[..., count // 2 : count // 2 * 2]
        factors = np.concatenate([halves, factors[..., count // 2 * 2 :]], axis=-1)
    return initial * factors[..., 0][()]


@composed(np.cumprod, tracked=True)
def _cumprod(a: Any, axis: Any = None, dtype: Any = None) -> Any:
    running, span = gathered(a, axis), 1
    while span < running.shape[-1]:
        longer = running[..., span:] * running[..., :-span]
        running, span = np.concatenate([running[..., :span], longer], axis=-1), 2 * span
    return np.copy(running if axis is None else np.moveaxis(running, -1, axis))


def _extreme(locate: Any, a: Any, axis: Any = None, *, keepdims: bool = False) -> Any:
    items = gathered(a, axis)
    best = np.take_along_axis(items, locate(plain(items), axis=-1, keepdims=True), -1)
    tied = np.any((plain(items) == plain(best)) & steps_differ(items, best), axis=-1)
    return kinked(best[..., 0][()], tied, "a tie for an extreme")


composed(np.max, np.amax, tracked=True)(partial(_extreme, np.argmax))
composed(np.min, np.amin, tracked=True)(partial(_extreme, np.argmin))
composed(np.nanmax, tracked=True)(partial(_extreme, np.nanargmax))
composed(np.nanmin, tracked=True)(partial(_extreme, np.nanargmin))


@implements(np.ptp, tracked=True)
def _ptp(a: Any, axis: Any = None, *, keepdims: bool = False) -> Any:
    return np.max(a, axis, keepdims=keepdims) - np.min(a, axis, keepdims=keepdims)


@implements(np.sort, tracked=True)
def _sort(a: Any, axis: Any = -1, kind: Any = None, *, stable: Any = None) -> Any:
    items = gathered(a, axis)
    items = np.take_along_axis(items, np.argsort(plain(items), kind="stable"), -1)
    if items.shape[-1] > 1:
        earlier, later = items[..., :-1], items[..., 1:]
        tied = (plain(earlier) == plain(later)) & steps_differ(earlier, later)
        # A whole run of equal values is in doubt if any two of its steps differ.
        doubtful = np.isin(plain(items), plain(later)[tied])
        items = kinked(items, doubtful, "a tie in sort")
    return items if axis is None else np.moveaxis(items, -1, axis)


@composed(np.median, tracked=True)
def _median(a: Any, axis: Any = None, *, keepdims: bool = False) -> Any:
    items = np.sort(gathered(a, axis))
    count = items.shape[-1]
    return (items[..., (count - 1) // 2] + items[..., count // 2]) / 2


def squared_modulus(x: Any) -> Any:
    """Return ``abs(x)**2`` with no kink at zero."""
    return np.real(x * np.conjugate(x))


@composed(np.var, tracked=True)
def _var(
    a: Any,
    axis: Any = None,
    dtype: Any = None,
    *,
    ddof: Any = 0,
    keepdims: bool = False,
    where: Any = True,
    mean: Any = None,
    correction: Any = None,
) -> Any:
    a = as_array(a)
    if mean is None:
        mean = np.mean(a, axis, dtype, keepdims=True, where=where)
    count = np.sum(np.broadcast_to(where, a.shape), axis)
    total = np.sum(squared_modulus(a - mean), axis, dtype, where=where)
    return total / np.maximum(count - (ddof if correction is None else correction), 0)


@composed(np.std, tracked=True)
@wraps(_var)
def _std(*args: Any, **kwargs: Any) -> Any:
    return np.sqrt(_var(*args, **kwargs))


@composed(np.average, tracked=True)
def _average(a: Any, axis: Any = None, weights: Any = None, *, keepdims: bool = False) -> Any:
    items = gathered(a, axis)
    if weights is None:
        return np.mean(items, axis=-1)
    weights = as_array(weights)
    weights = gathered(weights, axis if weights.shape == np.shape(plain(a)) else None)
    return np.sum(items * weights, axis=-1) / np.sum(weights, axis=-1)


@implements(np.nansum, tracked=True)
def _nansum(a: Any, **kwargs: Any) -> Any:
    return np.sum(np.where(np.isnan(plain(a)), 0.0, parts.operand(a)), **kwargs)


@implements(np.nanmean, tracked=True)
def _nanmean(a: Any, where: Any = True, **kwargs: Any) -> Any:
    return np.mean(a, where=~np.isnan(plain(a)) & np.asarray(where, bool), **kwargs)
