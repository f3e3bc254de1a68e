"""A Jacobian in one pass inside another call, by a batch that passes for the oldest unit."""

from __future__ import annotations

from contextlib import suppress

import numpy as np

from bicomplex_step.dispatch import parts
from bicomplex_step.dispatch.callbacks import directional, is_finite, jacobian
from bicomplex_step.dispatch.slopes.batch import Inputs, new_batch
from bicomplex_step.dispatch.types import Array, Routine
from bicomplex_step.scalar.unit import GivenUp, Unit, finish, has_series, new_unit_beneath, start
from bicomplex_step.scalar.watching.watchers import any_is_suspicious

_BATCH_BYTES = 2**26


def _innermost(change: Routine, x: Array, unit: Unit) -> Array:
    """Change each part of ``x`` that holds no unit but this one."""
    if not parts.is_stepped(x) or x._unit is unit:
        return parts.as_array(change(x))
    if x._unit.finished or x._unit.inputs is not None:
        raise GivenUp
    value, slope = (_innermost(change, part, unit) for part in (x._value, x._slope))
    result: Array = parts.make(value, slope, x._unit, x._nonanalytic)
    return result


def _in_one_pass(f: Routine, x: Array) -> tuple[Array, Array] | None:
    if has_series():  # nothing can lie beneath one
        return None
    unit, sizes = new_unit_beneath(), np.abs(parts.plain(x))
    group = unit.inputs = Inputs(sizes, _BATCH_BYTES)
    unit.point_size = sizes.max()
    group.require_room(x.size, 8 * x.size)

    def seeded(x: Array) -> object:
        if parts.is_stepped(x):
            return parts.make(seeded(x._value), x._slope, x._unit, x._nonanalytic)
        return parts.make(x, new_batch(group, group.every, np.eye(x.size)), unit, False)

    def rows(y: Array) -> object:
        return group.batch_of(parts.dense_split(y, unit)[1], y.shape).over(group.every).rows

    try:
        start(unit)
        y = parts.as_array(f(seeded(x)))
        slopes = _innermost(rows, y, unit)
        value = _innermost(lambda y: parts.split(y, unit)[0], y, unit)
    finally:
        finish(unit)
        group.is_over = True
    is_sound = not (group.given_up or any_is_suspicious(unit, True)) and is_finite(slopes)
    return (value, slopes) if is_sound else None


def value_and_slopes(f: Routine, x: Array) -> tuple[Array, Array]:
    """Return ``f`` at a real vector, and a row of slopes for each input. All may hold steps."""
    with suppress(GivenUp, Exception):  # `jacobian` meets an error again, and explains it
        if (found := _in_one_pass(f, parts.operand(x))) is not None:
            return found
    slopes = jacobian(lambda x: parts.as_array(f(x)), x)
    # As a slope, the value comes without what those calls left in the work arrays of `f`.
    value = directional(lambda s: s * parts.as_array(f(x)), 0.0, 1.0)
    return parts.as_array(value), np.moveaxis(slopes, -1, 0)
