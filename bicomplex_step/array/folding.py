"""``reduce``, ``accumulate``, ``reduceat`` and ``at``, by calls of any ufunc that has a rule."""

from __future__ import annotations

from functools import reduce
from itertools import accumulate, pairwise

import numpy as np
from numpy.typing import ArrayLike

from bicomplex_step.dispatch import parts
from bicomplex_step.dispatch.agreement import Call, checked
from bicomplex_step.dispatch.apply import on_values
from bicomplex_step.dispatch.declare import linear
from bicomplex_step.dispatch.types import Array, Axes, Indices
from bicomplex_step.errors.call_names import name_of


def _reduce(
    ufunc: np.ufunc,
    a: Array,
    axis: Axes = 0,
    keepdims: bool = False,
    initial: Array | None = None,
) -> object:
    axes = range(a.ndim) if axis is None else np.atleast_1d(axis).tolist()
    moved = np.moveaxis(a, axes, range(len(axes)))
    rows = moved.reshape((-1, *moved.shape[len(axes) :]))
    return reduce(ufunc, rows) if initial is None else reduce(ufunc, rows, initial)


def _accumulate(ufunc: np.ufunc, a: Array, axis: int = 0) -> object:
    return np.stack(list(accumulate(np.moveaxis(a, axis, 0), ufunc)), axis)


def _sums_of_spans(a: Array, indices: Indices, axis: int) -> Array:
    return np.add.reduceat(a, indices, axis)


_add_reduceat = linear(_sums_of_spans, holomorphic=True)


def _reduceat(ufunc: np.ufunc, a: Array, indices: Indices, axis: int = 0) -> object:
    if ufunc is np.add:  # a sparse matrix has a span for each entry
        return _add_reduceat(a, indices, axis)
    rows = np.moveaxis(a, axis, 0)
    spans = pairwise([*indices, len(rows)])
    return np.stack([ufunc.reduce(rows[k : max(end, k + 1)]) for k, end in spans], axis)


def folded(ufunc: np.ufunc, method: str, a: object, *indices: object, **options: object) -> object:
    """Give the value of a ufunc's method the slope that calls on one row at a time find."""
    given = (a, *options.values())
    value = on_values(getattr(ufunc, method), a, *indices, **options)
    if not parts.can_have_slope(value) and ufunc in (np.logical_and, np.logical_or, np.logical_xor):
        return getattr(ufunc, method)(parts.as_array(a) != 0, *indices, **options)
    if options.get("dtype") is None or value.dtype == parts.as_array(a).dtype:
        options.pop("dtype", None)
    if others := options.keys() - {"axis", "keepdims", "initial"}:
        raise parts.unsupported(f"{name_of(ufunc)}.{method} with {others.pop()!r}", given)
    fold = globals()[f"_{method}"]
    with np.errstate(all="ignore"):
        found = fold(ufunc, parts.as_array(a), *indices, **options)
    return checked(found, value, Call(getattr(ufunc, method), (a, *indices), options))


def at(ufunc: np.ufunc, a: Array, key: Indices, *others: ArrayLike) -> None:
    """Apply a ufunc in place, in as many rounds as any one element is named."""
    on_values(ufunc.at, parts.plain(a).copy(), key, *others)  # for NumPy's errors
    places = np.arange(a.size).reshape(a.shape)[key]
    operands = [np.broadcast_to(parts.as_array(x), places.shape).flatten() for x in others]
    places, waiting = np.ravel(places), np.arange(places.size)
    while waiting.size:
        first = np.unique(places[waiting], return_index=True)[1]
        now, waiting = waiting[first], np.delete(waiting, first)
        index = np.unravel_index(places[now], a.shape)
        a[index] = ufunc(a[index], *(x[now] for x in operands))
