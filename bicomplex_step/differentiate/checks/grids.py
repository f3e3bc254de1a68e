"""Many points at once: checking that ``f`` treats each on its own."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from bicomplex_step.differentiate import leaves
from bicomplex_step.differentiate.evaluation import Evaluation, not_elementwise

_RESCALING = (5**0.5 - 1) / 2  # far from every ratio of small integers
_UNDERFLOW = 1e-300


def may_mix(evaluation: Evaluation) -> bool:
    """Say whether ``f`` moved points, or picked some by a mask and never put them back."""
    return evaluation.problem.is_grid and any(
        unit.mixed or not all(stored for _, stored in unit.selections.values())
        for unit in evaluation.units
    )


def _slopes(evaluation: Evaluation, weights: Any = 1.0) -> list[Any]:
    """Return the derivatives of each order, as they would be for seeds of weight 1."""
    return [
        slope / weights**order
        for order in range(1, len(evaluation.units) + 1)
        for slope in evaluation.plain_coefficients(range(order))
    ]


def _recurs(slope: Any, gap: Any, gap_again: Any) -> bool:
    """Say whether a gap stands out from the rounding, at its own point or over the whole grid."""
    gap, noise = (leaves.finite_or_zero(abs(x)) for x in (gap, gap - gap_again))
    noise = noise + 1e-16 * leaves.finite_or_zero(abs(slope)) + _UNDERFLOW
    return leaves.anywhere(gap > leaves.arrays().np.minimum(1e8 * noise, 1e4 * noise.max()))


def _is_coupled(evaluation: Evaluation, seeds: Sequence[Any]) -> bool:
    def weighted(weights: Any) -> list[Any]:
        return _slopes(evaluation.problem.evaluate([weights * seed for seed in seeds]), weights)

    weights, powers_of_two = leaves.arrays().distinct_weights(evaluation.problem.point.shape)
    slopes, others = _slopes(evaluation), weighted(weights)
    if not any(leaves.differs(a, b, 1e-12 * abs(a)) for a, b in zip(slopes, others, strict=True)):
        return False
    # Either points are coupled, or terms cancel and the weights changed their rounding.
    for slope, exact in zip(slopes, weighted(powers_of_two), strict=True):
        if leaves.differs(slope, exact, 1e-9 * abs(slope) + 1e-12 * leaves.largest(slope)):
            return True
    # Powers of two are too few to tell all points apart. But with every seed rescaled, the gap
    # that a coupling makes is the same again, and one that rounding makes is not.
    again = zip(slopes, others, weighted(_RESCALING), weighted(_RESCALING * weights), strict=True)
    return any(_recurs(a, b - a, d - c) for a, b, c, d in again)


def require_elementwise(evaluation: Evaluation, seeds: Sequence[Any]) -> None:
    """Step each point by a different amount, and see that each slope follows its own point."""
    with leaves.quiet():
        if _is_coupled(evaluation, seeds):
            raise not_elementwise("an element of its result depends on other points")
