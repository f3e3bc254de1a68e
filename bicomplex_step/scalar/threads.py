"""What the threads that work for one call have in common."""

from __future__ import annotations

import os
from _thread import RLock, get_ident

from bicomplex_step.scalar import unit as units

# The id of a thread -> the unit of the call, in another thread, whose work it is doing.
WORKING_FOR: dict[int, units.Unit | None] = {}
# The sessions of the running calls that have handed work to a thread.
SHARED: set[object] = set()
# While there are any, this guards views and writes, since a write may move an array's memory.
array_lock = RLock()


def running_unit() -> units.Unit | None:
    """Return the unit of this thread's first running call, or else of the call it works for."""
    unit = units.outermost() or WORKING_FOR.get(get_ident())
    return None if unit is None or unit.finished else unit


def _forget_other_threads() -> None:
    global array_lock
    array_lock = RLock()
    WORKING_FOR.clear()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_forget_other_threads)
