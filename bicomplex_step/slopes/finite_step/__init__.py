"""A step so large that its square matters. Slopes are plain, and products change the value."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from bicomplex_step.scalar import components, functions, parts
from bicomplex_step.scalar.number import QStep
from bicomplex_step.scalar.unit import HAND_MADE
from bicomplex_step.slopes import operations
from bicomplex_step.slopes.finite_step import closed_forms, operators
from bicomplex_step.slopes.kind import Kind

if TYPE_CHECKING:
    from bicomplex_step.slopes.kind import AnySlope, Number, Operand, RuleCall

_OPERATORS = {
    operations.MULTIPLY: operators.multiply,
    operations.DIVIDE: operators.divide,
    operations.POWER: operators.power,
}


class FiniteStep(Kind):
    def __init__(self, h: float) -> None:
        super().__init__(h)
        self.changes_values = True

    def operate(self, operation: int, a: Number, b: Number) -> Number:
        return _OPERATORS[operation](a, b)

    def lift(self, function: functions.Function, args: Sequence[Number]) -> Number:
        for x in args:
            if type(x) is QStep and x._unit.kind is self:
                if (found := closed_forms.apply(function, x)) is not None:
                    return found
        return None

    def modulus(self, z: Number) -> Number:
        is_large = parts.size(z._slope) * self.h > operators.NEGLIGIBLE * parts.size(z) > 0
        return components.modulus_by_root(z) if is_large and not z._is_real else None

    def apply(self, call: RuleCall) -> tuple[Operand, AnySlope] | None:
        from bicomplex_step.slopes.finite_step import arrays  # it loads NumPy

        return arrays.apply(call)

    def large_step(self, value: Operand, slope: AnySlope) -> float:
        from bicomplex_step.slopes.finite_step import arrays

        return arrays.large_step(value, slope, self.h)


HAND_MADE.kind = FiniteStep(1.0)
