"""The events that higher layers report to the checks of a running call."""

from __future__ import annotations

from bicomplex_step.scalar import conversions
from bicomplex_step.scalar import unit as units


def object_array(x: object) -> None:
    """Steps went where an alias or an object array may lose them."""
    conversions.doubt(x, units.OBJECT_ARRAY)


def formatted(x: object) -> None:
    """The value went into text, from which ``f`` may read it back."""
    conversions.doubt(x, units.FORMATTED)


def skipped_guard(x: object) -> None:
    """``==`` answered otherwise than for the plain value."""
    conversions.doubt(x, units.GUARD_SKIPPED)


def singularity(unit: units.Unit, what: str) -> None:
    """Record why a slope became NaN, in case it reaches the result."""
    unit.note_singularity(what)
