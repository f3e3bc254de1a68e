"""The doubts of one evaluation. Each group of them has a check in ``differentiate/checks``."""

from __future__ import annotations

import copy
from typing import TYPE_CHECKING, NamedTuple, Protocol

if TYPE_CHECKING:
    from collections.abc import Callable, Mapping, Sequence

    import numpy as np
    from numpy.typing import NDArray

    from bicomplex_step.errors.advice import Refusal
    from bicomplex_step.errors.kinds import Place
    from bicomplex_step.scalar.doubts.grid import Sizes
    from bicomplex_step.scalar.doubts.loop_tests import Forcing, Site

    # Each of these is an array if there are several inputs or points, with an entry for each.
    Sides = int | NDArray[np.integer]
    Flags = bool | np.bool_ | NDArray[np.bool_]

# An *edge* is where a comparison or a rounding would come out otherwise. These flags say where one
# lies near the point. AROUND_ZERO is a guard that is narrow against 1, but not against the point.
BOTH, AROUND_ZERO = 3, 4  # 1 is above and 2 is below


class Settings(NamedTuple):
    """What a check changes when it repeats an evaluation."""

    equal_by_value: bool = False  # == does not see the step
    trusts_flat: bool = False  # a zero slope at a singular point is a constant's, as in sqrt(0*x)
    trusts_infinite: bool = False  # so is an infinite value, as in exp(-1/(0*x))
    side: int = 0  # of the point, 1 or -1: abs of a series at 0 takes the terms that it has there
    chooses_otherwise: bool = False  # where a basis or a phase is free, another is taken
    trusts_object_arrays: bool = False  # an earlier evaluation has shown that they do no harm
    notes_places: bool = False  # the line of each edge is looked up, which is slow
    forced: Mapping[Site, Forcing] | None = None  # comparisons are recorded, and these prolonged


class Point(Protocol):
    @property
    def point_sizes(self) -> Sizes: ...


class JumpSearch:
    """Set on a unit while a solver asks what made its function jump. Any rounding counts then."""

    def note_operation(self, function: Callable[..., object], operands: Sequence[object]) -> None:
        """A function of plain numbers, which may have a cut, is about to get these stepped ones."""


class Doubts:
    # A step may have been lost. These are no errors yet, since a traceback would hold the unit.
    refusal: Refusal | None = None  # f may have caught it
    object_array: Refusal | None = None  # NumPy gets .real and .imag of those wrong
    formatting: Refusal | None = None  # f may read the value back from text

    # == met equal values.
    ties = 0
    idle_ties = 0  # those whose slopes differed by rounding alone
    skipped_guard = False  # it answered otherwise than for the plain values

    # Edges lie near.
    sides: Sides = 0
    guard_width = 0.0
    has_zero_residual = False  # a tolerance was met exactly, so its edges may be at any distance
    places: dict[Place | None, Sides] | None = None

    # A slope stopped being finite, which is an error only if it reaches the result.
    singularities: dict[Place | None, str] | None = None  # the first on each line
    has_only_failures = True  # each was a routine that gave no slope, and no point of a formula
    flat_singularities = 0  # those met with a zero slope
    poles = 0  # infinite values that a move of the arguments would make finite
    has_overflowed = False

    # A library returned one of many equally good results, such as a basis.
    free_choice: str | None = None

    # Values and slopes agree only to a solver's tolerance, which is not to be taken for rounding.
    has_run_a_solver = False

    # Above first order, a loop or a guard may have cut the series short.
    largest_size = largest_last_term = 0.0  # of all that was compared
    has_ended_early = False  # a loop ended while its last term was not yet small
    left_by_loops = 0.0  # such a last term, over the largest size
    is_in_a_guard = False  # a quantity was found small, so f may use an approximation

    def __init__(self, settings: Settings) -> None:
        self.settings = settings

    @property
    def losses(self) -> tuple[Refusal | None, Refusal | None, Refusal | None]:
        return self.refusal, self.object_array, self.formatting

    def any(self, unit: Point, may_be_flat: bool) -> bool:
        """Say whether a finite result needs a check. It may be flat if it has a zero slope."""
        if self.refusal or self.object_array or self.formatting or self.skipped_guard:
            return True
        if self.free_choice or self.has_ended_early or self.left_by_loops or self.is_in_a_guard:
            return True
        return self.has_near_edges(unit, may_be_flat)

    def has_near_edges(self, unit: Point, may_be_flat: bool) -> bool:
        if type(self.sides) is int and self.sides < BOTH:
            return False
        return anywhere(self.is_on_a_narrow_stair() | self.is_guarded(unit, may_be_flat))

    def is_on_a_narrow_stair(self) -> Flags:
        return self.sides & BOTH == BOTH

    def is_guarded(self, unit: Point, is_flat: Flags) -> Flags:
        # Any test of a quantity in small units looks like a guard. One that is not much wider
        # than the point counts only if it left no slope at all.
        is_wide = self.guard_width >= 8 * unit.point_sizes
        return (self.sides & AROUND_ZERO > 0) & (is_wide | is_flat)

    def with_sides(self, sides: Sides) -> Doubts:
        other = copy.copy(self)
        other.sides = sides
        return other


def anywhere(condition: Flags) -> bool:
    return condition if isinstance(condition, bool) else bool(condition.any())


NO_DOUBTS = Doubts(Settings())  # to read in the place of None. It is never written to
