"""Products that are linear in each array: the product rule, one factor at a time."""

from __future__ import annotations

import itertools
from collections.abc import Callable
from functools import partial, reduce
from typing import Any

import numpy as np

from bicomplex_step.arrays import mixing, parts
from bicomplex_step.arrays.indexing import through
from bicomplex_step.arrays.qarray import QArray
from bicomplex_step.arrays.tables import implements


def multilinear(function: Callable[..., Any], *factors: Any) -> Any:
    """Apply a function that is linear in each factor, and returns a new array."""
    factors = tuple(map(parts.operand, factors))
    unit = parts.newest(factors)
    if unit is None:
        return function(*factors)
    values, slopes = zip(*(parts.split(x, unit) for x in factors), strict=True)
    stepped = [index for index, slope in enumerate(slopes) if slope is not None]

    def terms(count: int) -> Any:
        """Sum the products with this many slopes in them, times the real part of step**count."""
        scaled = [s if s is None or count == 1 else s * unit.h for s in slopes]
        products = (
            multilinear(function, *(scaled[i] if i in chosen else v for i, v in enumerate(values)))
            for chosen in itertools.combinations(stepped, count)
        )
        total = reduce(np.add, products)
        return total if count == 1 else total * ((-1) ** (count // 2) / unit.h ** (count % 2))

    value = multilinear(function, *values)
    with np.errstate(all="ignore"):
        slope = terms(1)
        for count in () if unit.tiny else range(2, len(stepped) + 1):
            if count % 2:
                slope = slope + terms(count)
            else:
                value = parts.corrected(value, terms(count))
    return parts.make(value, slope, unit, parts.any_nonanalytic(factors))


def _bilinear(function: Any, a: Any, b: Any, *rest: Any, **kwargs: Any) -> Any:
    a, b = parts.operand(a), parts.operand(b)
    for x in (a, b):
        mixing.note_mixing(x, (-2, -1) if function is np.matmul and not kwargs else None)
    return multilinear(lambda v, w: function(v, w, *rest, **kwargs), a, b)


for _function in (
    *(np.matmul, np.dot, np.inner, np.outer, np.kron, np.tensordot, np.cross, np.convolve),
    *(np.linalg.matmul, np.linalg.outer, np.linalg.tensordot, np.linalg.cross),
):
    implements(_function, tracked=True)(partial(_bilinear, _function))


def _conjugating(function: Any, which: int, *args: Any, **kwargs: Any) -> Any:
    """Handle a product that conjugates one factor, so that the result is marked."""
    factors = [*map(parts.operand, args[:2]), *args[2:]]
    if parts.is_complex(factors[which]):
        factors[which] = parts.nonanalytic(factors[which])
    return _bilinear(function, *factors, **kwargs)


for _function in (np.vdot, np.vecdot, np.linalg.vecdot):
    implements(_function)(partial(_conjugating, _function, 0))
implements(np.correlate)(partial(_conjugating, np.correlate, 1))
if hasattr(np, "matvec"):
    implements(np.matvec)(partial(_bilinear, np.matvec))
    implements(np.vecmat)(partial(_conjugating, np.vecmat, 0))


@implements(np.einsum, needs_storage=True)
def _einsum(*operands: Any, **kwargs: Any) -> Any:
    # Either a string and then the arrays, or each array followed by its list of axes.
    by_string = isinstance(operands[0], str)
    places = range(1, len(operands)) if by_string else range(0, len(operands) - 1, 2)

    def contract(*factors: Any) -> Any:
        filled = list(operands)
        for place, factor in zip(places, factors, strict=True):
            filled[place] = factor
        return np.einsum(*filled, **kwargs)

    for place in places:
        mixing.note_mixing(parts.operand(operands[place]))
    factors = [operands[place] for place in places]
    if len(factors) == 1 and type(factors[0]) is QArray:  # the result may be a view
        return through(factors[0], contract)
    return parts.writable(multilinear(contract, *factors))


@implements(np.linalg.multi_dot)
def _multi_dot(arrays: Any) -> Any:
    return reduce(np.dot, map(parts.operand, arrays))
