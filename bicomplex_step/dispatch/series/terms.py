"""A series as one plain array of *terms*: the first axis is the order, the second has the shadow.

In an array that ``f`` holds, the terms from order 1 on are the rows of a batch, so all that is
linear treats them as it does the slopes of a Jacobian.
"""

from __future__ import annotations

import math
from functools import cache

import numpy as np

from bicomplex_step.dispatch import parts
from bicomplex_step.dispatch.slopes.batch import Batch, new_batch
from bicomplex_step.dispatch.types import Array
from bicomplex_step.scalar import series
from bicomplex_step.scalar.unit import Unit, give_up


def terms_of(x: object, unit: Unit, ndim: int = 0) -> Array:
    """Return the terms up to the last that may be nonzero, for a value of ``ndim`` axes or more."""
    value, slope = parts.split(x, unit)
    if parts.is_stepped(value) or parts.is_stepped(slope):
        give_up(unit)  # a series must be the oldest unit, and the only one in a rule
    value = np.asarray(value)
    if type(slope) is Batch:
        inputs, rows = slope.inputs, slope.rows
        degree = min(unit.order, inputs[-1] // 2 + 1) if inputs else 0
    else:
        inputs, rows, degree = (), 0.0 if slope is None else slope, int(slope is not None)
    terms = np.zeros((2 * degree + 2, *value.shape), np.result_type(value, rows, np.float64))
    terms[:2] = value
    if not inputs:
        terms[2:] = rows
    elif inputs[-1] == len(inputs) - 1 and len(inputs) >= 2 * degree:
        terms[2:] = rows[: 2 * degree]
    else:
        places = [place + 2 for place in inputs if place < 2 * degree]
        terms[places] = rows[: len(places)]
    return terms.reshape(degree + 1, 2, *[1] * (ndim - value.ndim), *value.shape)


def padded(terms: Array, order: int) -> Array:
    """Return the terms up to this order, zeros included."""
    if len(terms) > order:
        return terms[: order + 1]
    return np.concatenate([terms, np.zeros((order + 1 - len(terms), *terms.shape[1:]))])


def slope_of(terms: Array, unit: Unit) -> object:
    """Return what stands for the slope of a number or array with these terms."""
    if unit.order == 1:
        return terms[1, 0] if len(terms) > 1 else 0.0
    rows, group = terms[1 : unit.order + 1], parts.group_of(unit)
    count = 2 * len(rows)
    return new_batch(group, group.every[:count], rows.reshape(count, *terms.shape[2:]))


def boxed(value: object, terms: Array, unit: Unit) -> Array:
    found: Array = parts.make(value, slope_of(terms, unit), unit, False)
    return found


def differentiated(terms: Array) -> Array:
    terms = padded(terms, max(len(terms) - 1, 1))
    found = terms[1:] * np.arange(1.0, len(terms)).reshape(-1, *[1] * (terms.ndim - 1))
    found[0, 1] = found[0, 0]  # a value has no shadow
    return found


@cache
def _tremors() -> Array:
    return np.random.default_rng(0).uniform(-series.TREMOR, series.TREMOR, 2**14)


def tremors(unit: Unit, shape: tuple[int, ...]) -> Array:
    """Return a relative disturbance for each element."""
    series.tremor(unit)
    table, count = _tremors(), math.prod(shape)
    start = unit.draw % (len(table) // 2)
    found = table[start : start + count]
    return (found if len(found) == count else np.resize(found, count)).reshape(shape)


def shaken(terms: Array, unit: Unit, start: int = 1) -> Array:
    """Disturb the shadows from this order on, in place."""
    shadows = terms[start:, 1]
    np.multiply(shadows, 1 + tremors(unit, shadows.shape), shadows)
    return terms
