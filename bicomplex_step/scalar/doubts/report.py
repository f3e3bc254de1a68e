"""Noting an event in the doubts of each evaluation that a number or an array belongs to."""

from __future__ import annotations

from bicomplex_step.errors.kinds import user_place
from bicomplex_step.scalar.doubts import refusals
from bicomplex_step.scalar.doubts.state import Doubts
from bicomplex_step.scalar.unit import HAND_MADE, Unit, doubts_of, units_of


def _doubts_of_each(x: object) -> list[Doubts]:
    return [doubts_of(unit) for unit in units_of(x) if unit is not HAND_MADE]


def object_array(x: object) -> None:
    """Steps went where an alias or an object array may lose them."""
    for doubts in _doubts_of_each(x):
        doubts.object_array = doubts.object_array or refusals.facts(x, "object array")


def formatted(x: object) -> None:
    """The value went into text, from which ``f`` may read it back."""
    detail = "f formatted a stepped number, and its result varies with z but holds no step"
    for doubts in _doubts_of_each(x):
        doubts.formatting = doubts.formatting or refusals.facts(x, "text", "formatting", detail)


def skipped_guard(x: object) -> None:
    """``==`` gave another answer than for the plain value."""
    for doubts in _doubts_of_each(x):
        doubts.skipped_guard = True


def singularity(unit: Unit, what: str, poles: int = 0) -> None:
    """Record why a slope became NaN, in case it reaches the result."""
    doubts = doubts_of(unit)
    doubts.singularities, doubts.has_only_failures = doubts.singularities or {}, False
    doubts.poles += poles
    doubts.singularities.setdefault(user_place(), what)


def failure(unit: Unit, why: str) -> None:
    """Do the same for a routine that gave no slope, such as a solver that did not converge."""
    doubts = doubts_of(unit)
    before = doubts.has_only_failures
    singularity(unit, why)
    doubts.has_only_failures = before


def free_choice(unit: Unit, what: str) -> bool:
    """Note that a result is one of many equally good ones. Say whether to choose another."""
    doubts = doubts_of(unit)
    doubts.free_choice = doubts.free_choice or what
    return doubts.settings.chooses_otherwise
