"""The check that a loop or a guard which is good enough for the value is so for the high orders.

A sum that stops after 15 terms has no 16th derivative, and ``1 - x*x/6`` has no fourth. Further
off, the loop runs longer and the guard is not taken. So the series there is moved back to the
point, and two of those that agree outvote the one that was found.
"""

from __future__ import annotations

from bicomplex_step.differentiate import leaves
from bicomplex_step.differentiate.evaluation import Evaluation
from bicomplex_step.scalar.watching.margins import Comparisons


def require_complete(evaluation: Evaluation, seen: Comparisons) -> None:
    is_loop = seen.has_ended_early or any(
        seen.is_unsettled(*(leaves.largest(leaves.magnitude(terms[k][0])) for k in (0, -1)))
        for leaf, terms in zip(evaluation.leaves, evaluation.terms, strict=True)
        if leaves.holds(leaf, evaluation.units)
    )
    if is_loop or seen.is_in_a_guard:
        from bicomplex_step.differentiate.checks import reexpansion  # loads NumPy

        reexpansion.require_confirmed(evaluation, is_loop)
