"""The events that numbers and arrays report to the checks of each call that they belong to."""

from __future__ import annotations

from collections.abc import Callable

from bicomplex_step.scalar.unit import HAND_MADE, Unit, units_of
from bicomplex_step.scalar.watching.watchers import (
    CutWatcher,
    LossWatcher,
    SingularityWatcher,
    TieWatcher,
)


def _calls_of(x: object) -> list[Unit]:
    return [unit for unit in units_of(x) if unit is not HAND_MADE]


def object_array(x: object) -> None:
    """Steps went where an alias or an object array may lose them."""
    for unit in _calls_of(x):
        LossWatcher.of(unit).note_object_array(x)


def formatted(x: object) -> None:
    """The value went into text, from which ``f`` may read it back."""
    for unit in _calls_of(x):
        LossWatcher.of(unit).note_formatting(x)


def skipped_guard(x: object) -> None:
    """``==`` answered otherwise than for the plain value."""
    for unit in _calls_of(x):
        TieWatcher.of(unit).note_skipped_guard()


def operation(unit: Unit, function: Callable[..., object], *operands: object) -> None:
    """A function that may have a branch cut is about to be applied."""
    if unit.watchers and isinstance(watcher := unit.watchers.get(CutWatcher), CutWatcher):
        watcher.note_operation(function, operands)


def singularity(unit: Unit, what: str) -> None:
    """Record why a slope became NaN, in case it reaches the result."""
    SingularityWatcher.of(unit).note_singularity(what)
