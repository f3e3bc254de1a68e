"""The interfaces by which numbers report events to the checks of their call.

Each is implemented by one check, nearly all in ``differentiate/checks``. A unit gets a watcher at
the first event of its kind, so a call in which nothing happens pays for none.
"""

from __future__ import annotations

from abc import abstractmethod
from typing import TYPE_CHECKING, ClassVar, Self, TypeVar

if TYPE_CHECKING:
    from collections.abc import Callable, Sequence

    import numpy as np
    from numpy.typing import NDArray

    from bicomplex_step.errors.advice import Refusal
    from bicomplex_step.scalar.unit import Unit

    Sides = int | NDArray[np.integer]  # flags of ``margins``; for a grid, a set for each point

KINK_OF_ABS = "the kink of abs at 0"  # the one singular point with a cure of its own


class Watcher:
    """The state of one check for one unit."""

    interface: ClassVar[type[Watcher]]
    implementation: ClassVar[type[Watcher]]

    @classmethod
    def of(cls, unit: Unit) -> Self:
        """Return the unit's watcher of this kind, making it if need be."""
        unit = unit.top or unit
        found = unit.watchers and unit.watchers.get(cls.interface)
        found = found or cls.implementation().attach(unit)
        assert isinstance(found, cls)
        return found

    @classmethod
    def among(cls, *units: Unit) -> list[Self]:
        """Return the watchers of this kind that the units have so far."""
        found = []
        for unit in units:
            if unit.watchers and isinstance(watcher := unit.watchers.get(cls.interface), cls):
                found.append(watcher)
        return found

    def attach(self, unit: Unit) -> Self:
        unit.watchers = unit.watchers or {}
        unit.watchers[self.interface] = self
        return self

    def is_suspicious(self, unit: Unit, slope_is_zero: bool) -> bool:
        """Say whether what was noted calls for more evaluations, even if the result is finite."""
        return False


def any_is_suspicious(unit: Unit, slope_is_zero: bool) -> bool:
    for watcher in (unit.watchers or {}).values():
        if isinstance(watcher, Watcher) and watcher.is_suspicious(unit, slope_is_zero):
            return True
    return False


_W = TypeVar("_W", bound=type[Watcher])


def register(check: _W) -> _W:
    """Make a class the implementation of the interface that it derives from."""
    interface = check.__mro__[1]
    assert issubclass(interface, Watcher)
    interface.interface, interface.implementation = interface, check
    return check


class LossWatcher(Watcher):
    """Told of events that may have lost a step."""

    @abstractmethod
    def note_refusal(self, refusal: Refusal) -> None:
        """A ``StepLostError`` is being raised, which ``f`` may swallow."""

    @abstractmethod
    def note_object_array(self, x: object) -> None:
        """NumPy boxed a step, and gets ``.real`` and ``.imag`` of such arrays wrong."""

    @abstractmethod
    def note_formatting(self, x: object) -> None:
        """The value went into text, from which ``f`` may read it back."""


class TieWatcher(Watcher):
    """Told when ``==`` meets equal values."""

    @abstractmethod
    def overlooks_steps(self, unit: Unit, slope_gap: float) -> bool:
        """Count a tie, and say whether values alone are to decide it."""

    @abstractmethod
    def note_skipped_guard(self) -> None:
        """``==`` or ``bool`` answered otherwise than for the plain value."""


class EdgeWatcher(Watcher):
    """Told when a small move of the point would change a comparison or a rounding."""

    @abstractmethod
    def note_edges(self, sides: Sides, guard_width: float) -> None:
        """Edges lie near on these sides."""


class CutWatcher(Watcher):
    """Told of each nonlinear function, but only while a solver asks what made a jump."""

    @abstractmethod
    def note_operation(self, function: Callable[..., object], operands: Sequence[object]) -> None:
        """A function of plain numbers is about to be applied to these stepped ones."""


class SingularityWatcher(Watcher):
    """Told when a slope stops being finite."""

    is_one_sided = False  # abs at 0 takes the slope that it has on the side stepped to
    has_overflowed = has_met_pole = False  # the two ways to an infinite value

    @abstractmethod
    def note_singularity(self, what: str) -> None:
        """A slope became NaN, which is an error only if it reaches the result."""

    @abstractmethod
    def takes_as_constant(self) -> bool:
        """Count a singular point met with a zero slope, and say whether the slope stays zero."""


class ChoiceWatcher(Watcher):
    """Told when a function returns one of many equally good results, such as a basis."""

    @abstractmethod
    def chooses_otherwise(self, what: str) -> bool:
        """Note the choice, and say whether this evaluation is to try another."""
