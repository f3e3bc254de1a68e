"""The check that ``f`` does not depend on a choice that a library was free to make.

LAPACK's basis at a repeated eigenvalue jumps as the matrix moves, so a rule follows a smooth one
instead. That is right if ``f`` gives the same in any basis, and a second evaluation tries another.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

from bicomplex_step.differentiate import leaves
from bicomplex_step.differentiate.evaluation import Evaluation
from bicomplex_step.errors.kinds import NotDifferentiableError
from bicomplex_step.scalar.quiet import Quiet

if TYPE_CHECKING:
    from bicomplex_step.differentiate.leaves import Plain


def _agree(found: list[Plain], others: list[Plain], floors: list[float]) -> bool:
    if [leaves.shape_of(x) for x in found] != [leaves.shape_of(x) for x in others]:
        return False
    for x, other, floor in zip(found, others, floors, strict=True):
        size, miss = leaves.magnitude(x * 1.0), leaves.magnitude(x * 1.0 - other)
        tolerance = 1e-10 * size + 1e-12 * (_largest(x) + floor)
        if leaves.anywhere((miss > tolerance) | ((other != other) & (x == x))):
            return False
    return True


def _largest(x: Plain) -> float:
    return leaves.largest(leaves.arrays().np.nan_to_num(leaves.magnitude(x * 1.0), posinf=0.0))


def require_immaterial(evaluation: Evaluation) -> None:
    """Raise if other choices give another result. Otherwise give it the plain run's values."""
    met = [doubts.free_choice for doubts in evaluation.doubts if doubts.free_choice]
    if not met:
        return
    problem, values = evaluation.problem, evaluation.plain_coefficients(())
    with Quiet():
        plain = problem.plain_values()
        other = problem.with_settings(chooses_otherwise=True).evaluate(evaluation.seeds)
        # Where terms cancel, a slope is no measure of its own rounding error, nor is a value.
        size = leaves.largest(leaves.magnitude(problem.point))
        floors = [min(size or 1.0, 1.0) * _largest(x) for x in evaluation.plain_coefficients((0,))]
        same = all(_agree(values, x, floors) for x in (plain, other.plain_coefficients(())))
        for along in evaluation.subsets():
            floors = [_largest(x) * max(size, 1.0) ** -len(along) for x in values]
            same = same and _agree(
                evaluation.plain_coefficients(along), other.plain_coefficients(along), floors
            )
    if not same:
        raise NotDifferentiableError(
            f"f has no reliable derivative at {problem.place}: the step met "
            f"{met[0]}, and the result depends on the order, basis or phase that LAPACK happens "
            "to choose there, or a solver's choice of solution. Move off that point, or use what "
            "is the same for every choice, such as a sum over the equal values, a projector or a "
            "modulus.",
            cause="singular point",
        )
    from bicomplex_step.dispatch.partwise import with_value

    evaluation.leaves = list(map(with_value, evaluation.leaves, plain))
