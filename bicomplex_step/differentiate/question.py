"""What a public function wants to know, in a form that a cure can ask again at other points."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NamedTuple

from bicomplex_step.differentiate.evaluation import Evaluation, Problem
from bicomplex_step.errors.kinds import CancellationWarning, NotDifferentiableError

Failure = NotDifferentiableError | CancellationWarning


class Answer(NamedTuple):
    evaluation: Evaluation  # it has the values, and the shape of what f returned
    derivatives: dict[int, list[Any]]  # for each order, those of each number in the result
    warning: CancellationWarning | None = None


class Question(NamedTuple):
    problem: Problem
    orders: range  # from 1 or above
    ask: Callable[[Problem, range], Answer]  # it evaluates and checks, and does not cure
    by_inputs: bool = False  # a derivative has the point's axes once for each order, after its own
    is_one_sided: bool = False  # at a corner, the derivative of an adjoining piece will do
    as_taylor: bool = False  # each derivative is divided by the factorial of its order
