"""The check that each finite value has a finite derivative."""

from __future__ import annotations

import itertools
from typing import NamedTuple

from bicomplex_step.differentiate import leaves
from bicomplex_step.differentiate.evaluation import Evaluation, Problem
from bicomplex_step.errors.kinds import NotDifferentiableError, Place
from bicomplex_step.scalar.quiet import Quiet

_MOST_NAMED = 3  # lines, or inputs


def finite(evaluation: Evaluation) -> Evaluation:
    """Return the evaluation, or a repeat with a step short enough not to overflow."""
    if (fault := _first_fault(evaluation)) is None:
        return evaluation
    with Quiet():
        if again := _rescaled(evaluation):
            return again
    inputs, seed = [], evaluation.seeds[0]
    if leaves.is_array(seed) and leaves.arrays().np.size(seed) > 1:
        inputs = leaves.arrays().np.flatnonzero(seed).tolist()
    found = Fault(*fault, inputs, met_in(evaluation))
    failure = found.error(evaluation.problem, False)
    if not (found.met and all(x.has_only_failures for x in evaluation.doubts)):
        vars(failure)["_fault"] = found
    raise failure


def _first_fault(evaluation: Evaluation) -> tuple[int, list[int]] | None:
    """Return the lowest order that is not finite, and the index of an element where it is not."""
    values = evaluation.plain_coefficients(())
    for along in evaluation.subsets():
        for value, slope in zip(values, evaluation.plain_coefficients(along), strict=True):
            if (element := leaves.singular_element(value, slope)) is not None:
                return len(along), element
    return None


def _rescaled(evaluation: Evaluation) -> Evaluation | None:
    """Take a shorter step, for a slope on the way may overflow before its value does."""
    (unit, *others), n = evaluation.units, len(evaluation.seeds)
    if others or unit.kind.changes_values or evaluation.doubts[0].poles:
        return None
    sizes = [leaves.magnitude(x) for x in evaluation.plain_coefficients(())]
    # The smaller first: a tail's own slope is near underflow.
    for bits in (12, 100) if n == 1 else (12, 200, 500, 900):
        exponent = -(-bits // n)
        if n > 1 and any(leaves.anywhere((x > 0) & (x < 2.0 ** (bits - 1010))) for x in sizes):
            break  # the terms would underflow
        again = evaluation.problem.evaluate([evaluation.seeds[0] / 2.0**exponent] * n)
        again.seeds, again.exponent = evaluation.seeds, exponent
        if _first_fault(again) is None:
            return again
    return None


def met_in(evaluation: Evaluation) -> dict[Place | None, str]:
    """Return the singular points that the step met, by line."""
    found = [(doubts.singularities or {}).items() for doubts in evaluation.doubts]
    met: dict[Place | None, str] = {}
    for place, what in itertools.chain(*found):
        met.setdefault(place, what)
    return met


def _listed(names: list[str]) -> str:
    more = f" and {len(names) - _MOST_NAMED} more" if len(names) > _MOST_NAMED else ""
    return ", ".join(names[:_MOST_NAMED]) + more


class Fault(NamedTuple):
    order: int
    element: list[int]  # of the result; empty for a number
    inputs: list[int]  # by flat index; empty if there is one
    met: dict[Place | None, str]

    def error(self, problem: Problem, is_jump: bool) -> NotDifferentiableError:
        order, element, inputs, met = self
        where = f"at element {element} of the result" if element else f"at {problem.place}"
        if inputs:
            indices = zip(
                *leaves.arrays().np.unravel_index(inputs, problem.point.shape), strict=True
            )
            where = f"by {_listed([f'z{list(map(int, index))}' for index in indices])} {where}"
        if not met:
            return NotDifferentiableError(
                f"the derivative of order {order} is not finite {where}, though the value is: "
                "it overflows, or an intermediate result does. Rescale the problem, or write the "
                "term so that it underflows instead, as expit(-x) does for 1/(exp(x) + 1).",
                cause="overflow",
            )
        causes = _listed([f"{what} ({place})" if place else what for place, what in met.items()])
        advice = "Move well off that point"
        if is_jump:
            choice = (
                "Ask for a lower order" if order > 1 else 'Pass corners="one-sided" to take one'
            )
            advice = f"The two sides differ. {choice}"
        return NotDifferentiableError(
            f"f has no finite derivative of order {order} {where}: the step met {causes}. "
            f"{advice}, or write the expression so that it is smooth there.",
            cause="singular point",
            place=next(iter(met)),
        )


def fault_of(failure: Exception) -> Fault | None:
    """Return what this check found, if it failed at a point of a formula, which may have a cure."""
    return vars(failure).get("_fault")
