"""Sums, products, extremes, variances and sorting."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial, wraps
from typing import Any

import numpy as np
from numpy.typing import DTypeLike

from bicomplex_step.dispatch.declare import composed, linear, named, rule
from bicomplex_step.dispatch.types import Indices, LibraryFunction
from bicomplex_step.rules import tools as t
from bicomplex_step.rules.tools import (
    Array,
    Axes,
    Formula,
    LinearMap,
    Mask,
    as_array,
    as_rows,
    plain,
)
from bicomplex_step.scalar.doubts.ties import WEIGHTS

_FEW_RANKS = 16  # to search for more values than this costs as much as to order all the slopes
_SAMPLE = (t.MATRIX, {"axis": 1})
_sums = partial(linear, holomorphic=True, along="axis", sample=_SAMPLE)
_formula = partial(composed, sample=_SAMPLE)
_selects = partial(rule, holomorphic=True, piecewise_linear=True, along="axis", sample=_SAMPLE)

_sums(np.sum, by=(0, "initial"), takes_stacks=True)
_sums(named(np, "mean cumsum cumulative_sum"), takes_stacks=True)
_sums([np.trace, np.linalg.trace], sample=(t.MATRIX,))


@_formula(np.prod)
def _prod(
    a: Array,
    axis: Axes = None,
    dtype: DTypeLike | None = None,
    keepdims: bool = False,
    initial: float = 1.0,
    where: bool = True,
) -> object:
    factors = as_rows(a if where is True else np.where(where, a, 1.0), axis)
    if not factors.shape[-1]:
        return initial * np.ones(factors.shape[:-1])
    # By halves, and with no division, so that a zero factor is no special case.
    while (count := factors.shape[-1]) > 1:
        halves = factors[..., : count // 2] * factors[..., count // 2 : count // 2 * 2]
        factors = np.concatenate([halves, factors[..., count // 2 * 2 :]], axis=-1)
    return initial * factors[..., 0][()]


@_formula(np.cumprod)
def _cumprod(a: Array, axis: int | None = None, dtype: DTypeLike | None = None) -> object:
    running, span = as_rows(a, axis), 1
    while span < running.shape[-1]:
        longer = running[..., span:] * running[..., :-span]
        running, span = np.concatenate([running[..., :span], longer], axis=-1), 2 * span
    return np.copy(running if axis is None else np.moveaxis(running, -1, axis))


def _read(rows: Array, places: Indices) -> Array:
    return rows[places] if rows.ndim == places.ndim == 1 else np.take_along_axis(rows, places, -1)


def _selection(is_equal: Mask, place: Indices) -> Callable[[Array], Array]:
    """Read one slope from each row. It is NaN if a tied item has a different slope."""
    count = np.count_nonzero(is_equal)
    has_ties = count > 1 and count > np.count_nonzero(is_equal.any(axis=-1))
    shares = weights(is_equal.shape) if has_ties and (weights := WEIGHTS.get()) else None

    def slope(slopes: Array) -> Array:
        best = _read(slopes, place)
        if not has_ties:
            return best[..., 0]
        if shares is not None:
            gaps: Array = np.sum(np.where(is_equal, slopes - best, 0.0) * shares, axis=-1)
            return best[..., 0] + gaps
        return t.nan_where(
            best[..., 0], np.any(is_equal & t.steps_differ(slopes, best, True), axis=-1)
        )

    return slope


def _extreme(
    locate: LibraryFunction, value: Array, a: Array, axis: Axes = None, keepdims: bool = False
) -> LinearMap:
    items = as_rows(plain(a), axis)
    place = locate(items, axis=-1, keepdims=True)
    select = _selection(items == _read(items, place), place)
    return lambda da: np.reshape(select(as_rows(da, axis)), np.shape(value))


def _from_initial(
    extreme: Formula,
    of_two: np.ufunc,
    a: Array,
    initial: float | None = None,
    where: bool = True,
    **options: object,
) -> object:
    if where is not True:
        if initial is None:
            raise ValueError("to use a where mask one has to specify 'initial'")
        a = np.where(where, a, initial)
    found = extreme(a, **options)
    return found if initial is None else of_two(found, initial)


def _declare_extreme(function: LibraryFunction, locate: LibraryFunction, of_two: np.ufunc) -> None:
    def alone(a: Array, axis: Axes = None, keepdims: bool = False) -> object:
        return function(a, axis=axis, keepdims=keepdims)

    extreme = _selects(alone, singular="a tie for an extreme")(partial(_extreme, locate))
    _formula(function, exact=True)(partial(_from_initial, extreme, of_two))


for _names, _locate, _of_two in (
    ("max amax", np.argmax, np.maximum),
    ("min amin", np.argmin, np.minimum),
    ("nanmax", np.nanargmax, np.fmax),
    ("nanmin", np.nanargmin, np.fmin),
):
    for _function in named(np, _names):
        _declare_extreme(_function, _locate, _of_two)


@_selects(np.sort, singular="a tie in sort")
def _sort(
    value: Array, a: Array, axis: int | None = -1, kind: object = None, stable: object = None
) -> LinearMap:
    items = as_rows(plain(value), axis)
    order = np.argsort(as_rows(plain(a), axis))  # the order within a tie does not matter

    def slope(da: Array) -> Array:
        slopes = _read(as_rows(da, axis), order)
        tied = items[..., :-1] == items[..., 1:]
        if tied.any():  # a whole run of equal values has no slope if any two of its steps differ
            tied &= t.steps_differ(slopes[..., :-1], slopes[..., 1:], True)
            slopes = t.nan_where(slopes, np.isin(items, items[..., 1:][tied]))
        return slopes if axis in (None, -1) else np.moveaxis(slopes, -1, axis)

    return slope


@_formula(np.ptp, exact=True)
def _ptp(a: Array, axis: Axes = None, keepdims: Any = False) -> object:
    return np.max(a, axis, keepdims=keepdims) - np.min(a, axis, keepdims=keepdims)


def _interpolated(found: Array, weights: Array) -> Array:
    below, above = found[..., : weights.shape[-1]], found[..., weights.shape[-1] :]
    blend: Array = below + (above - below) * weights
    return blend


def sort(items: Array, found: Array, weights: Array) -> Array:
    """A placeholder for a sort of each row, of which only the values in ``found`` are wanted."""
    return _interpolated(found, weights)


@rule(sort, holomorphic=True, piecewise_linear=True, along=(-1,), singular="a tie in sort")
def _found_in(value: Array, items: Array, found: Array, weights: Array) -> LinearMap:
    is_equal = plain(items)[..., None, :] == found[..., None]
    select = _selection(is_equal, is_equal.argmax(axis=-1, keepdims=True))
    return lambda slopes: _interpolated(select(slopes[..., None, :]), weights)


def ranked(items: Array, places: Array) -> Array:
    """Read each row at these places in its sorted order, which may lie between two items."""
    ranks = np.concatenate([np.floor(places), np.ceil(places)], -1).astype(int)
    if ranks.shape[-1] > _FEW_RANKS:
        return _interpolated(np.take_along_axis(np.sort(items), ranks, -1), places % 1)
    parted = np.partition(plain(items), sorted(set(ranks.ravel().tolist())) or 0)
    return as_array(_found_in(items, np.take_along_axis(parted, ranks, -1), places % 1))


@_formula(np.median)
def _median(a: Array, axis: Axes = None, keepdims: bool = False) -> object:
    items = as_rows(a, axis)
    return ranked(items, np.array((items.shape[-1] - 1) / 2, ndmin=items.ndim))[..., 0][()]


def _deviations(items: Array, counted: Mask | None, count: Array, dtype: DTypeLike | None) -> Array:
    """Subtract the mean of each row. An item that is not counted becomes zero."""
    items = items if counted is None else np.where(counted, items, 0)
    centred: Array = items - (np.add.reduce(items, -1, dtype) / count)[..., None]
    return centred if counted is None else np.where(counted, centred, 0)


_centred = linear(_deviations, holomorphic=True, along=(-1,), takes_stacks=True)


def _variance(
    skips_nan: bool,
    a: Array,
    axis: Axes = None,
    dtype: DTypeLike | None = None,
    ddof: float = 0,
    keepdims: bool = False,
    where: bool | Mask = True,
    mean: Array | None = None,
    correction: float | None = None,
) -> Array:
    a = as_array(a)
    if skips_nan:
        where = ~np.isnan(plain(a)) & np.asarray(where, bool)
    items = as_rows(a if mean is None else a - mean, axis)
    counted = None if where is True else as_rows(np.broadcast_to(where, a.shape), axis) != 0
    count = np.intp(items.shape[-1]) if counted is None else counted.sum(axis=-1)
    if mean is None:
        items = _centred(items, counted, count, dtype)
    elif counted is not None:
        items = np.where(counted, items, 0)
    freedom = np.maximum(count - (ddof if correction is None else correction), 0)
    variance: Array = np.sum(t.squared_modulus(items), -1, dtype) / freedom
    return variance


def _declare_variance(
    variance: LibraryFunction, deviation: LibraryFunction, skips_nan: bool
) -> None:
    formula = partial(_variance, skips_nan)
    sample = (np.where(skips_nan & (t.MATRIX > 2), np.nan, t.MATRIX), {"axis": 1})
    composed(variance, sample=sample)(formula)
    composed(deviation, sample=sample)(wraps(formula)(lambda a, **how: np.sqrt(formula(a, **how))))


_declare_variance(np.var, np.std, False)
_declare_variance(np.nanvar, np.nanstd, True)


@_formula(np.average, sample=(t.MATRIX, {"axis": 1, "weights": t.VECTOR}))
def _average(
    a: Array,
    axis: Axes = None,
    weights: Array | None = None,
    returned: bool = False,
    keepdims: bool = False,
) -> object:
    items = as_rows(a, axis)
    if weights is None:
        return (np.mean(items, axis=-1), None) if returned else np.mean(items, axis=-1)
    weights = as_rows(weights, axis if np.shape(plain(weights)) == np.shape(plain(a)) else None)
    total = np.sum(weights, axis=-1)
    mean = np.sum(items * weights, axis=-1) / total
    return (mean, total * np.ones(np.shape(mean))) if returned else mean


_formula(np.nansum, exact=True)(
    lambda a, **options: np.sum(np.where(np.isnan(plain(a)), 0.0, t.operand(a)), **options)
)
_formula(np.nanmean, exact=True)(
    lambda a, where=True, **options: np.mean(
        a, where=~np.isnan(plain(a)) & np.asarray(where, bool), **options
    )
)
