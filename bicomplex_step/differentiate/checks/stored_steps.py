"""The check that ``f`` does not reuse what its first evaluation stored.

Under ``wrap``, a stored step becomes its value when the evaluation ends. Where a result takes
several evaluations, the later ones would take such a value for a constant.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence

from bicomplex_step.differentiate import leaves
from bicomplex_step.differentiate.evaluation import Evaluation
from bicomplex_step.scalar.doubts import refusals
from bicomplex_step.scalar.quiet import Quiet
from bicomplex_step.scalar.unit import Unit

# The units of an evaluation, and the evaluation along one direction, or None if it did not end.
Attempt = tuple[Sequence[Unit], Evaluation | None]


def _differ(a: Evaluation, b: Evaluation, along: range, tolerance: float) -> bool:
    pairs = zip(a.plain_coefficients(along), b.plain_coefficients(along), strict=False)
    return any(leaves.differs(x, y, tolerance * leaves.largest(x)) for x, y in pairs)


def require_repeatable(first: Attempt, repeat: Callable[[], Attempt], has_all_inputs: bool) -> None:
    units, evaluation = first
    if not units[0].has_kept_steps:
        return
    with Quiet():
        units, again = repeat()
        # With some slopes unknown, the sign of reuse is that nothing is stored a second time.
        reuses = (evaluation is None or not has_all_inputs) and not units[0].has_kept_steps
        # A loop that now starts at its solution has other slopes, and has a check of its own.
        is_warm = any(x.doubts and x.doubts.has_near_edges(x, True) for x in units)
        if evaluation is not None and again is not None and not is_warm:
            orders = [range(count + 1) for count in range(len(evaluation.seeds))]
            reuses |= not _differ(evaluation, again, range(0), 1e-12) and any(
                _differ(evaluation, again, along, 1e-6) for along in orders
            )
    if reuses:
        raise refusals.refuse(None, "left over")
