"""A series as one plain array of *terms*: the first axis is the order, the next the shadow."""

from __future__ import annotations

import math
from functools import cache
from typing import cast

import numpy as np

from bicomplex_step.dispatch import parts
from bicomplex_step.dispatch.types import Array
from bicomplex_step.scalar.unit import Unit
from bicomplex_step.slopes.kind import Kind
from bicomplex_step.slopes.series import scalars
from bicomplex_step.slopes.stacked.rows import Rows, Stacked, new_rows


def terms_of(x: object, unit: Unit, ndim: int = 0) -> Array:
    """Return the terms up to the last that may be nonzero, for a value of ``ndim`` axes or more."""
    value, slope = parts.split(x, unit)
    if parts.is_stepped(value) or parts.is_stepped(slope):
        unit.kind.give_up()  # a series must be the oldest unit, and the only one in a rule
    value = np.asarray(value)
    if type(slope) is Rows:
        inputs, rows = slope.inputs, slope.rows
        degree = min(unit.kind.order, inputs[-1] // 2 + 1) if inputs else 0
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
    if unit.kind.order == 1:
        return terms[1, 0] if len(terms) > 1 else 0.0
    rows, kind = terms[1 : unit.kind.order + 1], cast(Stacked, unit.kind.for_arrays())
    count = 2 * len(rows)
    return new_rows(kind, kind.every[:count], rows.reshape(count, *terms.shape[2:]))


def boxed(value: object, terms: Array, unit: Unit) -> Array:
    found: Array = parts.make(value, slope_of(terms, unit), unit, False)
    return found


def differentiated(terms: Array) -> Array:
    terms = padded(terms, max(len(terms) - 1, 1))
    found = terms[1:] * np.arange(1.0, len(terms)).reshape(-1, *[1] * (terms.ndim - 1))
    found[0, 1] = found[0, 0]  # a value has no shadow
    return found


@cache
def _disturbances() -> Array:
    return np.random.default_rng(0).uniform(
        -scalars.MOST_DISTURBANCE, scalars.MOST_DISTURBANCE, 2**14
    )


def disturbances(kind: Kind, shape: tuple[int, ...]) -> Array:
    """Return a relative disturbance for each element."""
    table, count = _disturbances(), math.prod(shape)
    start = int((scalars.disturbance(kind) / scalars.MOST_DISTURBANCE + 1) * len(table) / 4)
    found = table[start : start + count]
    return (found if len(found) == count else np.resize(found, count)).reshape(shape)


def disturbed(terms: Array, kind: Kind, start: int = 1) -> Array:
    """Disturb the shadows from this order on, in place."""
    shadows = terms[start:, 1]
    np.multiply(shadows, 1 + disturbances(kind, shadows.shape), shadows)
    return terms
