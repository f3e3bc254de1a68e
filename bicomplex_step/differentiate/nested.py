"""The derivatives that a rule takes of a user's function, inside a running evaluation."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress

import numpy as np

from bicomplex_step.differentiate import kinds
from bicomplex_step.differentiate.first_order import derivative
from bicomplex_step.differentiate.jacobians import jacobian
from bicomplex_step.dispatch import parts
from bicomplex_step.dispatch.types import (
    Array,
    UserFunction,
)
from bicomplex_step.scalar import unit as units
from bicomplex_step.scalar.unit import Unit
from bicomplex_step.slopes.kind import GivenUp


def directional(f: UserFunction, x: Array | float, direction: Array | float) -> Array:
    """Return the derivative of ``f`` at ``x`` along a direction. All three may hold steps."""
    found: Array = derivative(lambda s: f(x + s * direction), 0.0)
    return found


def _innermost(change: Callable[[Array], object], x: Array, unit: Unit) -> Array:
    """Change each part of ``x`` that holds no unit but this one."""
    if not parts.is_stepped(x) or x._unit is unit:
        return parts.as_array(change(x))
    if x._unit.finished or not x._unit.kind.nests:
        raise GivenUp
    value, slope = (_innermost(change, part, unit) for part in (x._value, x._slope))
    result: Array = parts.make(value, slope, x._unit, x._nonanalytic)
    return result


def _in_one_pass(f: UserFunction, x: Array) -> tuple[Array, Array] | None:
    """Take all inputs at once, in a unit that lies inside those of the running evaluations."""
    new_kind, sizes = kinds.for_inputs(x.size), np.abs(parts.plain(x))
    if not units.all_nest() or new_kind.most_inputs(x.size) < x.size:
        return None
    kind = new_kind(sizes)
    unit = units.new_unit(kind, False)
    unit.point_size = sizes.max()
    units.make_oldest(unit)

    def seeded(x: Array) -> object:
        if parts.is_stepped(x):
            return parts.make(seeded(x._value), x._slope, x._unit, x._nonanalytic)
        return parts.make(x, kind.from_columns(np.eye(x.size)), unit, False)

    def rows(y: Array) -> object:
        return np.asarray(kind.columns(kind.for_array(parts.dense_split(y, unit)[1], y.shape)))

    try:
        units.start(unit)
        y = parts.as_array(f(seeded(x)))
        slopes = _innermost(rows, y, unit)
        value = _innermost(lambda y: parts.split(y, unit)[0], y, unit)
    finally:
        units.finish(unit)
    is_sound = not (kind.given_up or units.is_in_doubt(unit, False, True, False))
    return (value, slopes) if is_sound and parts.is_finite(slopes) else None


def value_and_slopes(f: UserFunction, x: Array) -> tuple[Array, Array]:
    """Return ``f`` at a real vector, and a row of slopes for each input. All may hold steps."""
    with suppress(GivenUp, Exception):  # `jacobian` meets an error again, and explains it
        if (found := _in_one_pass(f, parts.operand(x))) is not None:
            return found
    slopes = jacobian(lambda x: parts.as_array(f(x)), x)
    # Taken as a slope, the value is free of the steps that those calls left in arrays of `f`.
    value = directional(lambda s: s * parts.as_array(f(x)), 0.0, 1.0)
    return parts.as_array(value), np.moveaxis(slopes, -1, 0)
