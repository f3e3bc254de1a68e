"""The check that a loop or a guard which is good enough for the value is so for the high orders.

A sum that stops after 15 terms has no 16th derivative, and ``1 - x*x/6`` has no fourth. Further
off, the loop runs longer and the guard is not taken. So the series there is moved back to the
point, and if two of those agree with each other and not with it, it is refused.
"""

from __future__ import annotations

from collections.abc import Sequence

from bicomplex_step.differentiate import leaves
from bicomplex_step.differentiate.evaluation import Evaluation
from bicomplex_step.scalar.unit import Unit


def _sizes(evaluation: Evaluation) -> list[tuple[float, ...]]:
    """Return the size of the value and of the last term, for each stepped number of the result."""
    return [
        tuple(leaves.largest(leaves.magnitude(terms[k][0])) for k in (0, -1))
        for leaf, terms in zip(evaluation.leaves, evaluation.terms, strict=True)
        if leaves.holds(leaf, evaluation.units)
    ]


def require_complete(evaluation: Evaluation, units: Sequence[Unit]) -> None:
    if not evaluation.is_series or (doubts := units[0].doubts) is None:
        return
    is_loop = doubts.has_ended_early or any(
        doubts.left_by_loops * size > 1e-7 * last_term for size, last_term in _sizes(evaluation)
    )
    if is_loop or doubts.is_in_a_guard:
        from bicomplex_step.differentiate.checks import reexpansion  # loads NumPy

        reexpansion.require_confirmed(evaluation, is_loop)
