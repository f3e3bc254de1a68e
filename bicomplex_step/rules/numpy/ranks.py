"""Quantiles, partitions and distinct values: all are read from the sorted elements."""

from __future__ import annotations

from functools import partial

import numpy as np

from bicomplex_step.dispatch.declare import composed, named
from bicomplex_step.dispatch.types import LibraryFunction
from bicomplex_step.rules import tools as t
from bicomplex_step.rules.numpy.reductions import ranked
from bicomplex_step.rules.tools import MATRIX, VECTOR, Array, Axes, as_array, as_rows, plain


def _quantile(
    full_scale: float,
    a: Array,
    q: Array | float,
    axis: Axes = None,
    method: str = "linear",
    keepdims: bool = False,
) -> object:
    items, fraction = as_rows(a, axis), as_array(q).ravel() / full_scale
    counts = np.maximum(items.shape[-1] - np.isnan(plain(items)).sum(axis=-1), 1)  # NaN sorts last
    if t.holds_steps(fraction):
        if method != "linear":
            raise t.unsupported(f"numpy.quantile, in q, with method {method!r}", fraction)
        pairs = zip(np.sort(items).reshape(-1, items.shape[-1]), counts.ravel(), strict=True)
        return np.stack([np.interp(fraction * (n - 1), np.arange(n), x[:n]) for x, n in pairs], -1)
    place = (counts[..., None] - 1) * fraction
    if method != "linear":  # whatever the method, the quantile of the ranks says where to read
        sizes, which = np.unique(counts.ravel(), return_inverse=True)
        ranks = [
            t.on_values(np.quantile, np.arange(float(n)), fraction, method=method) for n in sizes
        ]
        place = np.array(ranks)[which].reshape(place.shape)
    found = ranked(items, place)
    return found[..., 0] if len(fraction) == 1 else np.moveaxis(found, -1, 0)


for _names, _full_scale in (("quantile nanquantile", 1.0), ("percentile nanpercentile", 100.0)):
    composed(named(np, _names), sample=(MATRIX, 0.3, {"axis": 1}))(partial(_quantile, _full_scale))
composed(np.nanmedian, sample=(MATRIX, {"axis": 1}))(
    lambda a, axis=None, keepdims=False: _quantile(1.0, a, 0.5, axis)
)


@composed(np.partition, sample=(MATRIX, 1))
def _partition(a: Array, kth: int, axis: int | None = -1) -> object:
    ranks = np.argsort(np.argsort(np.partition(plain(a), kth, axis), axis), axis)
    return np.take_along_axis(np.sort(as_array(a), axis), ranks, axis)


def _distinct(
    function: LibraryFunction,
    ar: Array,
    return_index: bool = False,
    return_inverse: bool = False,
    return_counts: bool = False,
    equal_nan: bool = True,
    sorted: bool = True,
    **options: object,
) -> object:
    if options:
        raise t.unsupported(f"numpy.unique with {next(iter(options))!r}", ar)
    given = {"return_index": return_index, "return_inverse": return_inverse}
    given |= {"return_counts": return_counts, "equal_nan": equal_nan, "sorted": sorted}
    defaults = {"equal_nan": True, "sorted": True}
    found = function(plain(ar), **{k: x for k, x in given.items() if x != defaults.get(k, False)})
    items = np.ravel(as_array(ar))
    np.argsort(items)  # notes how near two values are to merging, which changes the counts
    items = np.sort(items)
    if not isinstance(found, tuple):
        return items[np.searchsorted(plain(items), found)]
    values = items[np.searchsorted(plain(items), found[0])]
    return getattr(type(found), "_make", tuple)([values, *found[1:]])


for _function in named(np, "unique unique_counts unique_inverse unique_all"):
    composed(_function, exact=True, sample=(VECTOR,))(partial(_distinct, _function))
# Its order is arbitrary, so differences can test only one value.
composed(np.unique_values, exact=True, sample=(VECTOR[:1],))(partial(_distinct, np.unique_values))


@composed(np.isin, exact=True, sample=(VECTOR, t.OTHER_VECTOR))
def _isin(
    element: Array, test_elements: Array, assume_unique: bool = False, invert: bool = False
) -> object:
    pairs = np.equal(as_array(element)[..., None], np.ravel(as_array(test_elements)))
    return np.any(pairs, axis=-1) != invert
