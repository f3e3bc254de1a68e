"""The check that each finite value has a finite derivative.

Where a singular point is met with a zero slope, the argument may be constant, as in ``sqrt(0*x)``,
or not, as in ``sqrt(x*x)``. If all prove to be constant, ``f`` runs again with ``trusts_flat``.
"""

from __future__ import annotations

from bicomplex_step.differentiate import leaves
from bicomplex_step.differentiate.evaluation import Evaluation
from bicomplex_step.errors.kinds import NotDifferentiableError
from bicomplex_step.scalar.doubts.state import KINK_OF_ABS
from bicomplex_step.scalar.quiet import Quiet


def finite(evaluation: Evaluation) -> Evaluation:
    """Return the evaluation, or a repeat that knows the singular arguments to be constant."""
    values = evaluation.plain_coefficients(())
    for along in evaluation.subsets():
        for value, slope in zip(values, evaluation.plain_coefficients(along), strict=True):
            element = leaves.singular_element(value, slope)
            if element is None:
                continue
            with Quiet():
                if again := _from_both_sides(evaluation) or _rescaled(evaluation):
                    return again
                if not _is_flat_by_construction(evaluation):
                    raise _error(evaluation, len(along), element)
                problem = evaluation.problem.with_settings(trusts_flat=True)
                again = problem.evaluate(evaluation.seeds)
            return finite(again)
    return evaluation


def _is_finite(evaluation: Evaluation) -> bool:
    values = evaluation.plain_coefficients(())
    return all(
        leaves.singular_element(value, slope) is None
        for along in evaluation.subsets()
        for value, slope in zip(values, evaluation.plain_coefficients(along), strict=True)
    )


def _from_both_sides(evaluation: Evaluation) -> Evaluation | None:
    """Step to each side of a kink of ``abs``. If the slopes agree, it has been smoothed."""
    (doubts, *others), seeds = evaluation.doubts, evaluation.seeds
    if others or not doubts.has_met_kink:
        return None
    problem = evaluation.problem.with_settings(is_one_sided=True)
    ahead, behind = problem.evaluate(seeds), problem.evaluate([-seed for seed in seeds])
    if not (_is_finite(ahead) and _is_finite(behind)):
        return None
    for along in ahead.subsets():
        pairs = zip(ahead.plain_coefficients(along), behind.plain_coefficients(along), strict=True)
        if any(leaves.differs(a, (-1) ** len(along) * b, 0.0) for a, b in pairs):
            if len(along) > 1:
                raise _error(evaluation, len(along), [])
            return None
    return ahead


def _rescaled(evaluation: Evaluation) -> Evaluation | None:
    """Take a shorter step, for a slope on the way may overflow before its value does."""
    (unit, *others), n = evaluation.units, len(evaluation.seeds)
    if others or unit.kind.changes_values or evaluation.doubts[0].has_met_pole:
        return None
    sizes = [leaves.magnitude(x) for x in evaluation.plain_coefficients(())]
    # The smaller first: a tail's own slope is near underflow.
    for bits in (12, 100) if n == 1 else (12, 200, 500, 900):
        exponent = -(-bits // n)
        if n > 1 and any(leaves.anywhere((x > 0) & (x < 2.0 ** (bits - 1010))) for x in sizes):
            break  # the terms would underflow
        again = evaluation.problem.evaluate([evaluation.seeds[0] / 2.0**exponent] * n)
        again.seeds, again.exponent = evaluation.seeds, exponent
        if _is_finite(again):
            return again
    return None


def _flat_counts(evaluation: Evaluation) -> list[int]:
    return [0 if x.settings.trusts_flat else x.flat_singularities for x in evaluation.doubts]


def _is_flat_by_construction(evaluation: Evaluation) -> bool:
    """Say whether what sits on a singular point stays there when ``z`` moves, as ``0*z`` does."""
    counts = _flat_counts(evaluation)
    nearby = (evaluation.problem.moved(way).probe(evaluation.seeds) for way in (1.0, -1.0))
    return any(counts) and all(x is not None and _flat_counts(x) == counts for x in nearby)


def _error(evaluation: Evaluation, order: int, element: list[int]) -> NotDifferentiableError:
    met = [doubts.singularity for doubts in evaluation.doubts if doubts.singularity]
    point = leaves.plain(evaluation.problem.point)
    where = f"element {element} of the result" if element else f"z = {point}"
    if not met:
        return NotDifferentiableError(
            f"the derivative of order {order} is not finite at {where}, though the value is: "
            "it overflows, or an intermediate result does. Rescale the problem, or write the "
            "term so that it underflows instead, as expit(-x) does for 1/(exp(x) + 1).",
            cause="overflow",
        )
    hint = " (w * w.conjugate() for abs(w)**2)" if met[0] == KINK_OF_ABS else ""
    return NotDifferentiableError(
        f"f has no finite derivative of order {order} at {where}: the step met {met[0]}. Move "
        f"off that point, or write the expression so that it is smooth and finite there{hint}.",
        cause="singular point",
    )
