"""The kind that serves the arrays of a Taylor series.

Their terms from order 1 on are the rows of a stacked slope, each followed by its shadow. So all
that is linear, such as storage, views and sums, is done as for a Jacobian.
"""

from __future__ import annotations

import sys
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from bicomplex_step.dispatch import parts
from bicomplex_step.scalar import trees
from bicomplex_step.scalar.number import COMPILED
from bicomplex_step.slopes.series import elements, forms, recurrence, scalars
from bicomplex_step.slopes.series.terms import padded, slope_of, terms_of
from bicomplex_step.slopes.stacked import rules
from bicomplex_step.slopes.stacked.rows import Rows, Stacked, new_rows

if TYPE_CHECKING:
    from bicomplex_step.slopes.kind import AnySlope, Operand, Plain


class Terms(Stacked):
    def __init__(self, order: int) -> None:
        super().__init__(np.zeros(2 * order), sys.maxsize)
        self.order = order

    through = rules.through
    apply = staticmethod(forms.apply)
    on_elements = staticmethod(elements.apply)  # type: ignore[assignment]

    def converted(self, slope: AnySlope) -> Rows:
        if type(slope) is scalars.Series:
            found: Rows = elements.rows_of(self, slope)
            return found
        found = super().converted(slope)
        if found.inputs and found.is_finite():  # a plain slope is that of a straight line
            return new_rows(self, self.every[:2], found.rows[:2])
        return found

    def for_items(self, slopes: list[AnySlope], value: Plain) -> AnySlope:
        found = elements.for_items(self, slopes, value) if COMPILED else None
        return super().for_items(slopes, value) if found is None else found

    def columns(self, slope: AnySlope) -> Sequence[Plain]:
        rows: Plain = (slope if type(slope) is Rows else self.converted(slope)).columns()
        return list(rows)

    def lower_column(self, index: int) -> int:
        return max(index - 2, -1)

    def is_error_estimate(self, index: int) -> bool:
        return index % 2 == 1

    def sizes(self, slope: Rows) -> Plain:
        return np.abs(slope.rows[np.remainder(slope.inputs, 2) == 0]).max(axis=0, initial=0.0)

    def term(self, slope: AnySlope, order: int) -> Plain:
        found, place = slope if type(slope) is Rows else self.converted(slope), 2 * order - 2
        if place in found.inputs:
            return found.rows[found.inputs.index(place)]
        return np.zeros(found.shape, found.rows.dtype)[()]

    def of_terms(self, terms: Sequence[Plain]) -> Rows:
        """Make a slope that counts as exact: a solver's error is not that of rounding."""
        return new_rows(self, self.every[: 2 * len(terms)], np.repeat(terms, 2, axis=0))

    def by_recurrence(
        self, key: object, args: Sequence[Operand], at_first_order: Callable[..., Any], slope: Any
    ) -> Operand:
        unit, nonanalytic = parts.newest(args), parts.any_nonanalytic(args)
        assert unit is not None
        call = recurrence.SeriesCall(recurrence.frozen(key), args, unit, at_first_order, slope)
        value, found = recurrence.solved(call)
        items = (
            x if terms is None else parts.make(x, slope_of(terms, unit), unit, nonanalytic)
            for x, terms in zip(trees.leaves(value), found, strict=True)
        )
        return trees.rebuilt(value, items)

    def coefficients(self, x: Operand) -> list[tuple[Plain, Plain]]:
        unit = parts.newest([x])
        if unit is not None and unit.kind.for_arrays() is self:
            found = terms_of(x, unit)
        else:
            found = np.stack([[parts.plain(x)] * 2])
        with np.errstate(all="ignore"):
            return [
                (term, np.abs(shadow - term) / scalars.EXAGGERATION)
                for term, shadow in padded(found, self.order)
            ]
