# cython: annotation_typing=False, binding=False
"""What is done to each part of a stepped number or array: copies, real parts, another value."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

from bicomplex_step.dispatch import parts
from bicomplex_step.dispatch.buffers import memory
from bicomplex_step.dispatch.types import Array
from bicomplex_step.scalar import components, number
from bicomplex_step.scalar.unit import Unit
from bicomplex_step.slopes import kind as kinds

memory.connect()


def element(x: Any, index: tuple[int, ...]) -> Any:
    """Return ``x[index]`` for the library's own use, which mixes no points."""
    if not parts.is_stepped(x):
        return parts.plain(x)[index]
    slope: Any = x._slope
    slope = element(slope, index) if x._unit.kind.nests else slope.element(index)
    return parts.make(element(x._value, index), slope, x._unit, x._nonanalytic)


def detached(x: object) -> Any:
    """Return an array or slope that a later write to ``x`` cannot change."""
    if parts.is_box(x):
        box = x
        if box._unit is None:
            return parts.constant(box._value.copy("K"))
        if not box._owned and box._shared is None:  # its parts never change, so they can be shared
            return parts.new_box(box._value, box._slope, box._unit, box._nonanalytic)
    elif isinstance(x, kinds.Slope):
        return x.copy()
    return x.copy("K") if parts.is_array(x) else x  # the layout decides what ravel("K") gives


def copy_of(x: parts.Box) -> object:
    """Copy an array whose value is plain, in C order."""
    slope = detached(x._slope) if x._owned else x._slope  # otherwise it never changes
    return parts.new_box(x._value.copy(), slope, x._unit, x._nonanalytic)


def apart_from(source: parts.Box, part: object) -> Any:
    """Copy a part if it may lie in the memory of ``source``."""
    is_view = (
        parts.is_box(part)
        or isinstance(part, kinds.Slope)
        or (memory.is_array(part) and memory.is_view(part))
    )
    return detached(part) if is_view or part is source._slope or part is source._value else part


def map_parts(linear: Callable[[Array], Array], x: object) -> Any:
    """Apply a linear map, which returns a new array, to every plain part."""
    if not parts.is_stepped(x):
        return linear(parts.plain(x))
    value, slope = parts.split(x, x._unit)
    return parts.make(map_parts(linear, value), map_parts(linear, slope), x._unit, x._nonanalytic)


def _real_copy(part: Array) -> Array:
    real: Array = detached(part.real)
    return real


def drop_imaginary(x: object) -> Any:
    """Make real an array whose imaginary parts are known to be zero."""
    return map_parts(_real_copy, x) if parts.is_complex(x) else x


def as_complex(x: object) -> Any:
    return x if parts.is_complex(x) else from_real_parts(x, 0.0)


def from_real_parts(real: Any, imag: Any) -> Any:
    """Join two real arrays, with none of the NaNs and lost signs of ``real + 1j*imag``."""
    unit = parts.newest((real, imag))
    if isinstance(real, kinds.Slope) or isinstance(imag, kinds.Slope):
        return real + kinds.scaled(imag, 1j)
    if isinstance(parts.plain(real), float) and isinstance(parts.plain(imag), float):
        return number.as_numpy(components.join(real, imag))
    if unit is None:
        joined = np.empty(np.broadcast(real, imag).shape, complex)
        joined.real, joined.imag = real, imag
        return joined[()]
    (v, w), (s, t) = parts.split_all((real, imag), unit, False)
    return parts.make(
        from_real_parts(v, w), from_real_parts(s, t), unit, parts.any_nonanalytic((real, imag))
    )


def with_value(x: object, value: object) -> Any:
    """Replace the plain value, and keep every slope."""
    if not parts.is_stepped(x):
        return value
    slope = detached(x._slope) if getattr(x, "_owned", False) else x._slope
    return parts.make(with_value(x._value, value), slope, x._unit, x._nonanalytic)


def large_step(x: object, unit: Unit) -> float:
    """Return the size of the step along ``unit``, or 0 if its square is below rounding."""
    if not unit.kind.changes_values or not parts.is_stepped(x) or x._unit is not unit:
        return 0.0
    value, slope = parts.split(x, unit)
    return unit.kind.large_step(value, slope)


def with_library_value(x: Any, value: object) -> Any:
    """Give a composed result the library's own value, unless a finite step moved it."""
    if not parts.is_stepped(x):
        return value
    shape = parts.shape_of(value)
    layer = result = x if parts.shape_of(x) == shape else parts.as_array(x).reshape(shape)
    while parts.is_stepped(layer):
        if large_step(layer, layer._unit):
            return result
        layer = layer._value
    return with_value(result, value)
