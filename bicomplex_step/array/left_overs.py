"""Steps that finished calls left in an array which ``f`` keeps, such as a work buffer.

They cannot just be dropped: a result that depends on one must still be refused. They are merged
into one layer, so that the array does not grow with each call.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np

from bicomplex_step.dispatch.parts import is_stepped, make, plain, split
from bicomplex_step.dispatch.types import Array
from bicomplex_step.scalar import unit as units


def holds_any(x: object) -> bool:
    return is_stepped(x) and (x._unit.finished or holds_any(x._value) or holds_any(x._slope))


def running_part(x: object) -> object:
    """Return ``x`` without the steps of finished calls."""
    if not is_stepped(x):
        return plain(x)
    if x._unit.finished:
        return running_part(x._value)
    return make(running_part(x._value), running_part(x._slope), x._unit, x._nonanalytic)


def _old_slopes(x: object, old: units.Unit | None = None) -> Iterator[tuple[units.Unit, Any]]:
    if is_stepped(x):
        value, slope = split(x, x._unit)
        yield from _old_slopes(value, old)
        yield from _old_slopes(slope, x._unit if x._unit.finished else old)
    elif old is not None:
        yield old, plain(x)


def _with_layer(x: object, slope: Array | float, unit: units.Unit) -> object:
    if is_stepped(x) and x._unit.serial > unit.serial:
        return make(_with_layer(x._value, slope, unit), x._slope, x._unit, x._nonanalytic)
    return make(x, slope, unit, False)


def merged(x: object) -> object:
    """Return ``x`` with at most one layer for all finished calls, and none in plain code."""
    layers = list(_old_slopes(x))
    slope: Array | float = 0.0
    for _, old in layers:
        slope = np.where(old != 0, abs(old), slope)
    if units.running_unit() is None or not np.any(slope):
        return running_part(x)
    return _with_layer(running_part(x), slope, layers[0][0])
