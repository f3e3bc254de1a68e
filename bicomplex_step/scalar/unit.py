# cython: annotation_typing=False, auto_pickle=False
"""The imaginary unit that a step is taken along."""

from __future__ import annotations

import os
from _thread import RLock
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any, NoReturn

from bicomplex_step.scalar import machine

if TYPE_CHECKING:
    import cython
    import numpy as np
    from numpy.typing import NDArray

    from bicomplex_step.scalar.watching.grid import Grid, Sizes
else:
    globals()["cython"] = machine


@cython.final
@cython.no_gc
@cython.freelist(8)
@cython.cclass
class Unit:
    """A step size with an identity, which lives for one call.

    Units commute. A number in several units holds the newest outermost.
    """

    h: float
    tiny: bool  # h*h is zero in doubles, so the arithmetic is first-order
    serial: int
    at_complex_point: bool
    thread: int
    made_at: float
    finished: bool
    was_hashed: bool  # so its numbers keep their hashes when the call ends
    earlier: Unit | None  # in the chain of running calls
    session: Any  # what wrap keeps until the call ends
    point_size: float  # against which a comparison's edge is near; negative if none is watched
    orderings: int  # how often its scalars have been compared
    grid: Grid | None  # for a call on many points
    inputs: Any  # for a call with a batch of slopes, one for each of these
    spares: list[NDArray[np.number]] | None  # large arrays to use again
    watchers: dict[type, object] | None  # by interface; None until an event, empty at a jump
    # Above order 1, the slope of a number is a Taylor series. A rule's map works in `lower`, whose
    # series stop one order earlier, and whose events belong to the call's own unit, `top`.
    order: int
    lower: Unit | None
    top: Unit | None
    rows: Any  # the `inputs` of the batches that hold the series of arrays
    draw: int  # the state of the random disturbances
    given_up: bool
    comparisons: Any  # what `margins` has noted of loops and guards

    @property
    def age(self) -> float:
        """The seconds since it was made."""
        return max(machine.clock() - self.made_at, 0.0)

    @property
    def point_sizes(self) -> Sizes:
        """The size of each input of a batch, of each point of a grid, or else of the one point."""
        if self.inputs is not None:
            sizes: Sizes = self.inputs.sizes
            return sizes
        return self.point_size if self.grid is None else self.grid.sizes


@cython.no_gc
@cython.cclass
class Slopes:
    """What a scalar needs of the slopes along many inputs, or of a series."""

    def combined(self, f: complex, other: Any, g: complex, is_real: bool) -> Any:
        """Return ``f*self + g*other``, where ``other`` may be None."""
        raise NotImplementedError

    def first(self) -> Any:
        """Return the first-order slope of a series."""
        raise NotImplementedError

    def largest(self) -> float:
        """Return about the size of the largest slope, or NaN if any is not finite."""
        raise NotImplementedError


class GivenUp(BaseException):
    """Ends a pass that a batch or a series cannot carry. ``except Exception`` lets it by."""


def give_up(unit: Unit) -> NoReturn:
    """End a pass with series, even if ``f`` swallows the error."""
    (unit.top or unit).given_up = True
    raise GivenUp


def was_given_up(unit: Unit) -> bool:
    return unit.given_up or (unit.rows is not None and unit.rows.given_up)


def lower_of(unit: Unit) -> Unit:
    if unit.lower is None:
        lower = unit.lower = new_unit(unit.h, unit.at_complex_point)
        lower.order, lower.serial, lower.finished = unit.order - 1, unit.serial - 1, unit.finished
        lower.top = None if unit.finished else unit.top or unit  # `finish` undoes this cycle
    return unit.lower


def new_unit(h: float, at_complex_point: bool) -> Unit:
    """Make a unit that no existing number holds."""
    unit = Unit.__new__(Unit)
    unit.h = h
    unit.tiny = h * h == 0.0
    unit.serial = machine.next_serial() * 1024  # with room for the lower units
    unit.at_complex_point = at_complex_point
    unit.thread, unit.made_at = machine.thread_id(), machine.clock()
    unit.point_size, unit.order = -1.0, 1
    if not machine.COMPILED:  # a compiled object starts with these
        unit.finished = unit.was_hashed = unit.given_up = False
        unit.earlier = unit.lower = unit.top = unit.rows = unit.comparisons = None
        unit.session = unit.grid = unit.watchers = unit.inputs = unit.spares = None
        unit.draw = unit.orderings = 0
    return unit


def new_unit_beneath() -> Unit:
    """Make a unit with a tiny step that numbers hold inside those of all running calls."""
    unit = new_unit(1e-200, False)
    unit.serial -= 1 << 60
    return unit


def units_of(x: Any) -> Iterator[Unit]:
    """Yield the units in the value of a number or array, newest first."""
    while type(getattr(x, "_unit", None)) is Unit:
        yield x._unit
        x = x._value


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


def has_series() -> bool:
    """Say whether any running call carries a series."""
    unit = _newest
    while unit is not None and unit.order == 1:
        unit = unit.earlier
    return unit is not None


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
    unit.finished, unit.spares, unit.lower = True, None, None
    if unit.rows is not None:
        unit.rows.is_over = True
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
