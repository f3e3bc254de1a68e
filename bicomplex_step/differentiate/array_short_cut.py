# cython: annotation_typing=False, binding=False
"""What the short cut for a first derivative does with an array of points, or of results."""

from __future__ import annotations

from typing import Any

import numpy as np

from bicomplex_step.differentiate.checks import cancellation
from bicomplex_step.differentiate.checks.elementwise import Points
from bicomplex_step.dispatch import parts
from bicomplex_step.dispatch.buffers import loops, memory
from bicomplex_step.dispatch.types import Array
from bicomplex_step.scalar import unit as units
from bicomplex_step.scalar.doubts import divisors

memory.connect()
_ONE = np.ones(())


def seeded(z: Array, unit: units.Unit) -> Any:
    """Step a contiguous array of finite doubles along 1, or return None for any other."""
    if not (memory.width(z) and memory.ndim(z) and memory.in_c_order(z)):
        return None
    size = loops.largest_part(z)
    if not size >= 0:
        return None
    unit.point_size, unit.grid = size, Points(z)
    # The parts are copied before any write, so f cannot change the caller's array.
    return parts.new_box(memory.read_only(z, z), memory.read_only(_ONE, z), unit, False)


def _handed_over(part: Array, like: Array, width: int) -> Array:
    """Return an array that the caller may write to, with no effect on any other."""
    if memory.width(part) == width and not memory.is_view(part) and memory.is_writable(part):
        return part
    copy = memory.empty_like(like, width)
    copy[...] = part
    return copy


def read(result: Any, unit: units.Unit, with_value: bool) -> Any:
    """Return the answer if the result is one finite array that needs no check, or else None."""
    if not parts.is_box(result):
        return None
    box = result
    value, slope = box._value, box._slope
    if box._unit is not unit or units.is_in_doubt(unit, box._nonanalytic, True, False):
        return None
    if not (memory.width(value) and memory.width(slope)):
        return None
    if unit.grid is not None and value.shape != unit.grid.shape:
        return None
    if not loops.largest_part(value) >= 0 or not loops.largest_part(slope) >= 0:
        return None
    if divisors.is_steep(unit) and cancellation.is_suspect(unit, value, slope):
        return None
    if box._owned:
        value, slope = value.copy("K"), slope.copy("K")
    slope = _handed_over(slope, value, 16 if unit.at_complex_point else memory.width(value))
    if not memory.ndim(value):  # as from a spline at one point
        return (value.item(), slope.item()) if with_value else slope.item()
    return (_handed_over(value, value, memory.width(value)), slope) if with_value else slope
