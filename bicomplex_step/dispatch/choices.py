"""For rules of functions that return one of many equally good results, such as a basis."""

from __future__ import annotations

from bicomplex_step.dispatch import parts
from bicomplex_step.dispatch.types import Array
from bicomplex_step.scalar.doubts import report
from bicomplex_step.scalar.unit import HAND_MADE, Unit, units_of


class Choice:
    """The freedom in a result that depends on these operands."""

    def __init__(self, *operands: Array | None) -> None:
        self.operands = [x for x in operands if x is not None]
        self._units: set[Unit] = {unit for x in self.operands for unit in units_of(x)}
        # A hand-made step belongs to no call, so nothing would try another choice.
        self.is_checked = HAND_MADE not in self._units
        self.is_first_order = self.is_checked and sum(unit.kind.order for unit in self._units) == 1
        self.has_one_direction = self.is_first_order and all(
            unit.kind.input_sizes is None for unit in self._units
        )

    def slope(self, x: Array) -> Array:
        """Return the slope of an operand, given that the step has one direction."""
        slope: Array = parts.dense_split(x, next(iter(self._units)))[1]
        return slope

    def is_other(self, what: str) -> bool:
        """Ask for a check, and say whether this evaluation is the one to make another choice."""
        answers = [report.free_choice(unit, what) for unit in self._units - {HAND_MADE}]
        return any(answers)
