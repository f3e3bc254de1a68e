# cython: annotation_typing=False, auto_pickle=False
"""The imaginary unit that a step is taken along."""

from __future__ import annotations

import os
from _thread import RLock
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

from bicomplex_step import machine
from bicomplex_step.scalar.doubts.state import Doubts, Settings
from bicomplex_step.slopes import kind as kinds

if TYPE_CHECKING:
    import cython
    import numpy as np
    from numpy.typing import NDArray

    from bicomplex_step.scalar.doubts.grid import Grid, Sizes
    from bicomplex_step.scalar.doubts.loop_tests import LoopTests
    from bicomplex_step.scalar.doubts.state import JumpSearch
else:
    globals()["cython"] = machine

_SEARCH_LENGTH = 8  # comparisons that lead to a constant may be a search, if there are so many


@cython.final
@cython.no_gc
@cython.freelist(8)
@cython.cclass
class Unit:
    """Says which evaluation a stepped number belongs to, and holds what that evaluation notes.

    Units commute. A number in several units holds the newest outermost.
    """

    kind: kinds.Kind
    serial: int
    at_complex_point: bool
    point_size: float  # the scale for judging whether an edge is near; negative to note no edges

    # Lifetime
    thread: int
    made_at: float
    finished: bool
    earlier: Unit | None  # in the chain of running evaluations
    owner: Unit | None  # for a unit that a kind uses internally: the one whose doubts it adds to
    twin: Unit | None  # see `plain_twin`
    session: Any  # what wrap keeps until the evaluation ends
    spares: list[NDArray[np.number]] | None  # large arrays to use again
    was_hashed: bool  # so its numbers keep their hashes when the evaluation ends
    has_kept_steps: bool  # under wrap, f stored what depends on its argument

    # What it notes for the checks
    doubts: Doubts | None  # None until the first, so that most evaluations pay nothing
    orderings: int  # how often its numbers have been compared
    divisor_rate: float  # the highest of any divisor: see `doubts.divisors`
    cancelled_over: float  # of the sums that cancelled, the largest term over the sum's slope
    grid: Grid | None  # for an evaluation at many points
    jump_search: JumpSearch | None  # while a solver asks what made its function jump
    loop_tests: LoopTests | None  # while a check or a cure looks into loops

    @property
    def age(self) -> float:
        """The seconds since it was made."""
        return max(machine.clock() - self.made_at, 0.0)

    @property
    def point_sizes(self) -> Sizes:
        """The size of each of several inputs, of each point of a grid, or else of the one point."""
        if self.kind.input_sizes is not None:
            sizes: Sizes = self.kind.input_sizes
            return sizes
        return self.point_size if self.grid is None else self.grid.sizes


def new_unit(kind: kinds.Kind, at_complex_point: bool) -> Unit:
    """Make a unit that no existing number holds."""
    unit = Unit.__new__(Unit)
    unit.kind, unit.at_complex_point, unit.point_size = kind, at_complex_point, -1.0
    unit.serial = machine.next_serial() * 1024  # with room for the units that it may own
    unit.thread, unit.made_at = machine.thread_id(), machine.clock()
    if not machine.COMPILED:  # a compiled object starts with these
        unit.finished = unit.was_hashed = unit.has_kept_steps = False
        unit.earlier = unit.owner = unit.twin = unit.session = unit.spares = None
        unit.doubts = unit.grid = unit.jump_search = unit.loop_tests = None
        unit.orderings, unit.divisor_rate, unit.cancelled_over = 0, 0.0, 0.0
    return unit


def owned_unit(unit: Unit, kind: kinds.Kind) -> Unit:
    """Make a unit for a kind's own calculations. It is just older than ``unit``."""
    owned = new_unit(kind, unit.at_complex_point)
    owned.serial, owned.finished = unit.serial - 1, unit.finished
    owned.owner = None if unit.finished else unit.owner or unit  # `finish` undoes this cycle
    return owned


def plain_twin(unit: Unit) -> Unit:
    """Return a unit with plain slopes, in which a slope of 1 finds a partial derivative."""
    if unit.twin is None:
        unit.twin = owned_unit(unit, kinds.PLAIN)
    return unit.twin


def make_oldest(unit: Unit) -> None:
    """Order a new unit before those of all running evaluations, so that it nests inside them."""
    unit.serial -= 1 << 60


def doubts_of(unit: Unit) -> Doubts:
    """Return the doubts that an event in this unit is to be noted in."""
    unit = unit.owner or unit
    if unit.doubts is None:
        unit.doubts = Doubts(Settings())
    return unit.doubts


def may_be_a_search(unit: Unit, is_constant: bool) -> bool:
    """Say whether many comparisons led to a result with no step, as in a bisection."""
    return is_constant and unit.orderings >= _SEARCH_LENGTH and unit.grid is None


def is_in_doubt(unit: Unit, is_nonanalytic: bool, may_be_flat: bool, is_constant: bool) -> bool:
    """Say whether a finite result needs any check. This alone decides that none is needed."""
    if (is_nonanalytic and unit.at_complex_point) or may_be_a_search(unit, is_constant):
        return True
    if unit.grid is not None and unit.grid.may_mix:
        return True
    return unit.doubts is not None and unit.doubts.any(unit, may_be_flat)


def units_of(x: Any) -> Iterator[Unit]:
    """Yield the units in the value of a number or array, newest first."""
    while type(getattr(x, "_unit", None)) is Unit:
        yield x._unit
        x = x._value


# The units of all running calls form a chain, newest first: a list would reallocate on each call.
_newest: Unit | None = None
_lock = RLock()  # compiled, nothing lets another thread in while the chain changes
# The id of a thread -> the unit of the call, in another thread, whose work it is doing.
WORKING_FOR: dict[int, Unit | None] = {}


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


def all_nest() -> bool:
    """Say whether the slopes of every running call can hold the steps of an older unit."""
    unit = _newest
    while unit is not None and unit.kind.nests:
        unit = unit.earlier
    return unit is None


def runs_alone(unit: Unit) -> bool:
    """Say whether the call of this unit is the only one running, in any thread."""
    return _newest is unit and _newest.earlier is None


def start(unit: Unit) -> None:
    """Begin the call that ``unit`` was made for."""
    if machine.COMPILED:
        _link(unit)
    else:
        with _lock:
            _link(unit)


def finish(unit: Unit) -> None:
    """End the call that ``unit`` was made for. If interrupted, this can be called again."""
    unit.finished, unit.spares, unit.twin = True, None, None
    if not unit.kind.nests:
        unit.kind.finish()
    if machine.COMPILED:
        _unlink(unit)
    else:
        with _lock:
            _unlink(unit)
    if unit.session is not None:
        unit.session.close()
        unit.has_kept_steps, unit.session = unit.session.has_kept_steps, None


def outermost() -> Unit | None:
    """Return the unit of the first call still running in this thread, if any is."""
    if machine.COMPILED:
        return _oldest_here()
    with _lock:
        return _oldest_here()


def running_unit() -> Unit | None:
    """Return the unit of this thread's first running call, or else of the call it works for."""
    unit = outermost()
    if unit is None and WORKING_FOR:
        unit = WORKING_FOR.get(machine.thread_id())
    return None if unit is None or unit.finished else unit


def _end_other_threads() -> None:
    """In a forked child, end the calls of the threads that it does not have."""
    global _lock
    _lock = RLock()
    WORKING_FOR.clear()
    unit = _newest
    while unit is not None:
        this, unit = unit, unit.earlier
        if this.thread != machine.thread_id():
            finish(this)


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_end_other_threads)

# The unit of QStep(z1, z2) and QArray(z1, z2). `slopes.finite_step` gives it its kind.
HAND_MADE = new_unit(kinds.PLAIN, False)
