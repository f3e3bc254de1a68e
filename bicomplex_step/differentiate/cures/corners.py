"""Finding the order, the input and the line that are at fault, where there is no derivative."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from bicomplex_step.differentiate import leaves
from bicomplex_step.differentiate.checks import singular_points
from bicomplex_step.differentiate.checks.singular_points import Fault
from bicomplex_step.differentiate.cures import ties
from bicomplex_step.differentiate.cures.inquiry import Inquiry
from bicomplex_step.differentiate.cures.table import Table
from bicomplex_step.differentiate.question import Failure
from bicomplex_step.errors.kinds import NotDifferentiableError, Place, user_place

if TYPE_CHECKING:
    from bicomplex_step.dispatch.types import Mask
    from bicomplex_step.slopes.kind import Plain, Shape

_MOST_ORDERS, _MOST_PLACES = 8, 12  # that are tried one by one


def _weights(place: Place | None, draw: int, shape: Shape) -> Plain:
    return np.random.default_rng(draw if user_place() == place else 0).random(shape)


def _matters(inquiry: Inquiry, seed: Plain, place: Place | None) -> bool:
    """Say whether the result depends on how the ties on one line are broken."""
    found = []
    for draw in (0, 1):
        with ties.weighted(partial(_weights, place, draw)):
            if (evaluation := inquiry.unchecked(inquiry.problem, seed)) is None:
                return True
        if place in singular_points.met_in(evaluation):  # it is no tie
            return True
        found.append([x for k in evaluation.subsets() for x in evaluation.plain_coefficients(k)])
    return any(leaves.differs(a, b, 1e-10 * abs(a)) for a, b in zip(*found, strict=True))


def located(inquiry: Inquiry, table: Table, at_fault: Mask) -> NotDifferentiableError:
    """Return the error for some entries of one order, which differ between the sides."""
    problem, entry = inquiry.problem, int(np.argmax(at_fault))
    inputs, seed = [], inquiry.generic_seed()
    if inquiry.question.by_inputs and np.size(problem.point) > 1:
        inputs = np.unique(table.offsets[at_fault] % problem.point.size).tolist()
        seed = np.eye(1, problem.point.size, inputs[0]).reshape(problem.point.shape)
    evaluation = inquiry.unchecked(problem, seed) if inputs else None
    if evaluation is None or not singular_points.met_in(evaluation):
        evaluation = inquiry.unchecked(problem, seed := inquiry.generic_seed())
    met = {} if evaluation is None else singular_points.met_in(evaluation)
    if 1 < len(met) <= _MOST_PLACES:
        met = {place: what for place, what in met.items() if _matters(inquiry, seed, place)} or met
    return Fault(int(table.orders[entry]), table.element(entry), inputs, met).error(problem, True)


def with_true_order(inquiry: Inquiry, failure: Failure) -> Failure | None:
    """Correct the order in an error that no cure has removed: lower ones may have a cure."""
    if (fault := singular_points.fault_of(failure)) is None:
        return None
    order = fault.order
    while order < min(inquiry.order, _MOST_ORDERS):
        lower = inquiry._replace(question=inquiry.question._replace(orders=range(1, order + 1)))
        if lower.attempt(inquiry.problem) is None:
            break
        order += 1
    return fault._replace(order=order).error(inquiry.problem, False)
