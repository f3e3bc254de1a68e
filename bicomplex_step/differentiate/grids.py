"""Many points at once: checking that ``f`` treats each on its own."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from bicomplex_step.differentiate import leaves
from bicomplex_step.differentiate.evaluation import Evaluation, not_elementwise


def may_mix(evaluation: Evaluation) -> bool:
    """Say whether ``f`` moved points, or picked some by a mask and never put them back."""
    return evaluation.problem.is_grid and any(
        unit.mixed or not all(stored for _, stored in unit.selections.values())
        for unit in evaluation.units
    )


def require_elementwise(evaluation: Evaluation, seeds: Sequence[Any]) -> None:
    """Step each point by a different amount, and see that each slope follows its own point."""
    problem, count = evaluation.problem, len(evaluation.units)
    weights = leaves.arrays().distinct_weights(problem.point.shape)
    with leaves.quiet():
        weighted = problem.evaluate([weights * seed for seed in seeds])
        for order in range(1, count + 1):
            slopes = (each.plain_coefficients(range(order)) for each in (evaluation, weighted))
            for slope, other in zip(*slopes, strict=True):
                tolerance = 1e-9 * leaves.magnitude(slope) + 1e-12 * leaves.largest(slope)
                if leaves.differs(slope, other / weights**order, tolerance):
                    raise not_elementwise("an element of its result depends on other points")
