"""Sampling ``f`` along a line through the point, to compare with the slope that it claims."""

from __future__ import annotations

from typing import TYPE_CHECKING

from bicomplex_step.differentiate import leaves
from bicomplex_step.differentiate.evaluation import Evaluation, Problem
from bicomplex_step.scalar.doubts import margins

if TYPE_CHECKING:
    from bicomplex_step.differentiate.leaves import Flags, Plain, Sizes

FIRST_STEP = 4.13 * margins.NEAR  # beyond a narrow stair; not a round number on purpose
AGREEMENT = 1e-6


class Line:
    """The derivative of one order lower, along a line through the point, and its claimed slope."""

    series: Evaluation | None = None
    divisor = 1

    def __init__(self, evaluation: Evaluation, order: int, turn: complex, scale: Sizes) -> None:
        self.problem, self.seeds = evaluation.problem, evaluation.seeds[: order - 1]
        self.scale, self.turn = scale, turn
        self.move = evaluation.seeds[order - 1] * turn * scale
        self.centre = evaluation.plain_coefficients(range(order - 1))
        if evaluation.is_series:  # the slope of a term is the next, times its order
            self.series, self.divisor = evaluation, order
            self.centre = [x / order for x in self.centre]
        self.slopes = [x * turn * scale for x in evaluation.plain_coefficients(range(order))]

    def at(self, t: float) -> list[Plain] | None:
        """Evaluate at this multiple of the scale from the point, or return None if ``f`` cannot."""
        moved = (
            self.problem._replace(point=self.problem.point + t * self.move) if t else self.problem
        )
        if (evaluation := self._evaluated(moved, t)) is None:
            return None
        found = evaluation.plain_coefficients(range(len(self.seeds)))
        shapes = [[leaves.shape_of(x) for x in each] for each in (found, self.centre)]
        return [x / self.divisor for x in found] if shapes[0] == shapes[1] else None

    def _evaluated(self, moved: Problem, t: float) -> Evaluation | None:
        if moved.settings_now.forced and not self.seeds:  # only a step prolongs a loop
            return moved.probe([self.move])
        if self.series is None or not self.seeds or not t:
            return moved.probe(self.seeds)
        key = moved.point.tobytes() if leaves.is_array(moved.point) else moved.point
        if key not in self.series.nearby:
            self.series.nearby[key] = moved.probe(self.series.seeds[1:])
        return self.series.nearby[key]

    def is_plainly_right(self, at_a_corner: bool) -> bool:
        """Compare with one central difference, or with either half of it at a corner."""
        above, below = self.at(FIRST_STEP), self.at(-FIRST_STEP)
        if above is None or below is None:
            return False
        for a, b, centre, slope in zip(above, below, self.centre, self.slopes, strict=True):
            rise = slope * FIRST_STEP
            tolerance = AGREEMENT * leaves.magnitude(rise) + 4e-15 * leaves.magnitude(centre)
            wrong: Flags = True
            for found in ((a - b) / 2, a - centre, centre - b)[: 3 if at_a_corner else 1]:
                miss = leaves.magnitude(found - rise)
                wrong = wrong & ((miss > tolerance) | ((miss != miss) & (rise == rise)))
            if leaves.anywhere(wrong):
                return False
        return True
