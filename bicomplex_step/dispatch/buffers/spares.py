# cython: annotation_typing=False, binding=False
"""Large arrays that a call has done with, kept to be filled again.

The C library hands such memory back to the system, and getting it again costs more than the
arithmetic does. A unit keeps a few of them until its call ends.
"""

from __future__ import annotations

from bicomplex_step.dispatch.buffers import memory
from bicomplex_step.dispatch.types import Array
from bicomplex_step.scalar import unit as units

memory.connect()
_MOST = 6


def is_large(a: object) -> bool:
    """Say whether this is a contiguous array of doubles that is worth keeping."""
    return memory.is_array(a) and memory.size(a) * memory.width(a) >= 32768 and memory.in_c_order(a)


def empty_like(unit: units.Unit, like: Array, width: int) -> Array:
    """Return an array to be filled, in the shape and layout of another."""
    if not is_large(like) or unit.finished or unit.point_size < 0:
        return memory.empty_like(like, width)
    if unit.spares is None:
        unit.spares = []
    kept = unit.spares
    for index in range(len(kept) - 1, -1, -1):  # the newest is the likeliest to be in cache
        if memory.is_unused(kept, index):
            found = kept.pop(index)
            # One that does not fit is let go, so the peak of memory is no higher for the spares.
            fits = memory.width(found) == width and memory.same_shape(found, like, 0)
            if fits and memory.in_c_order(found) and memory.is_writable(found):
                break
            del found
    else:
        found = memory.empty_like(like, width)
    kept.append(found)
    if len(kept) > _MOST:
        del kept[0]
    return found
