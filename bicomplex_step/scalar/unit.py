# cython: annotation_typing=False, auto_pickle=False
"""The imaginary unit that a step is taken along."""

from __future__ import annotations

import os
from _thread import RLock
from typing import TYPE_CHECKING, Any

from bicomplex_step.scalar import machine

if TYPE_CHECKING:
    import cython

    from bicomplex_step.errors.advice import Refusal
    from bicomplex_step.scalar.watching.grid import Grid
else:
    globals()["cython"] = machine

# Reasons to check an evaluation against one on the plain point.
REFUSED = 1  # a conversion raised StepLostError, which f may have swallowed
GUARD_SKIPPED = 2  # == or bool answered otherwise than for the plain value
OBJECT_ARRAY = 4  # NumPy boxed a step, and gets .real and .imag of such arrays wrong
FORMATTED = 8  # the value went into text, from which f may read it back


@cython.final
@cython.no_gc
@cython.freelist(8)
@cython.cclass
class Unit:
    """A step size with an identity, and notes on what happened to its numbers.

    Units commute. A number in several units holds the newest outermost.
    """

    h: float
    tiny: bool  # h*h is zero in doubles, so the arithmetic is first-order
    serial: int
    at_complex_point: bool
    thread: int
    finished: bool
    was_hashed: bool
    doubts: int
    # Data, not exceptions: a traceback would tie the unit into a cycle that is never collected.
    refusal: Refusal | None
    singularity: str | None
    # Singular points met with a zero slope. The argument may be constant, as in sqrt(0*x), or
    # not, as in sqrt(x*x). A call that finds them all constant runs again with trusts_flat.
    flat_hits: int
    trusts_flat: bool
    grid: Grid | None  # for a call on many points
    earlier: Unit | None  # in the chain of running calls
    session: Any  # what wrap keeps until the call ends
    point_size: float  # against which a comparison's edge is near; negative if none is watched
    point_sizes: Any  # the same for each point of a grid
    edges: Any
    ties: int  # how often == met equal values
    idle_ties: int  # and how often their slopes then differed by rounding alone
    equal_by_value: bool

    def note_singularity(self, what: str) -> None:
        """Record why a slope became NaN, in case it reaches the result."""
        if self.singularity is None:
            self.singularity = what


def new_unit(h: float, at_complex_point: bool) -> Unit:
    """Make a unit that no existing number holds."""
    unit = Unit.__new__(Unit)
    unit.h = h
    unit.tiny = h * h == 0.0
    unit.serial = machine.next_serial()
    unit.at_complex_point = at_complex_point
    unit.thread = machine.thread_id()
    unit.finished = unit.was_hashed = False
    unit.doubts = 0
    unit.refusal = None
    unit.singularity = None
    unit.flat_hits = 0
    unit.trusts_flat = False
    unit.grid = None
    unit.session = None
    unit.point_size = -1.0
    unit.point_sizes = None
    unit.edges = None
    unit.ties = unit.idle_ties = 0
    unit.equal_by_value = False
    unit.earlier = None
    return unit


# The units of all running calls form a chain, newest first: a list would reallocate on each call.
_newest: Unit | None = None
_lock = RLock()  # compiled, nothing lets another thread in while the chain changes


def _link(unit: Unit) -> None:
    global _newest
    unit.earlier, _newest = _newest, unit


def _unlink(unit: Unit) -> None:
    global _newest
    later = _newest
    if later is unit:
        _newest = unit.earlier
    while later is not None and later is not unit:
        if later.earlier is unit:
            later.earlier = unit.earlier
        later = later.earlier
    unit.earlier = None


def _oldest_here() -> Unit | None:
    found, unit = None, _newest
    while unit is not None:
        if unit.thread == machine.thread_id():
            found = unit
        unit = unit.earlier
    return found


def start(unit: Unit) -> None:
    """Begin the call that ``unit`` was made for."""
    if machine.COMPILED:
        _link(unit)
    else:
        with _lock:
            _link(unit)


def finish(unit: Unit) -> None:
    """End the call that ``unit`` was made for. If interrupted, this can be called again."""
    unit.finished = True
    if machine.COMPILED:
        _unlink(unit)
    else:
        with _lock:
            _unlink(unit)
    if unit.session is not None:
        unit.session.close()
        unit.session = None


def outermost() -> Unit | None:
    """Return the unit of the first call still running in this thread, if any is."""
    if machine.COMPILED:
        return _oldest_here()
    with _lock:
        return _oldest_here()


def _end_other_threads() -> None:
    """In a forked child, end the calls of the threads that it does not have."""
    global _lock
    _lock = RLock()
    unit = _newest
    while unit is not None:
        this, unit = unit, unit.earlier
        if this.thread != machine.thread_id():
            finish(this)


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_end_other_threads)

HAND_MADE = new_unit(1.0, False)
