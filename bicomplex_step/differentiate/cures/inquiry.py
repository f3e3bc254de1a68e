"""Asking a question again, at other points or with other settings."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from bicomplex_step.differentiate import leaves
from bicomplex_step.differentiate.array_leaves import generic_moves
from bicomplex_step.differentiate.evaluation import Evaluation, Problem
from bicomplex_step.differentiate.question import Answer, Failure, Question
from bicomplex_step.errors.kinds import NotDifferentiableError
from bicomplex_step.slopes.kind import GivenUp

if TYPE_CHECKING:
    from bicomplex_step.differentiate.leaves import Plain

Cure = Callable[["Inquiry", Failure], Answer | Failure | None]


class Inquiry(NamedTuple):
    question: Question
    cures: tuple[Cure, ...]  # those that may be used
    enough_digits: int = 16  # an answer that has so many passes, even with a warning

    @property
    def problem(self) -> Problem:
        return self.question.problem

    @property
    def order(self) -> int:
        return self.question.orders[-1]

    def cured(self, failure: Failure) -> Answer:
        """Try each cure, which may use those before it. If none works, raise the best account."""
        account = failure
        for count, cure in enumerate(self.cures):
            found = cure(self._replace(cures=self.cures[:count]), failure)
            if isinstance(found, Answer):
                return found
            account = found or account
        raise account

    def ask(self, problem: Problem) -> Answer:
        """Return a checked answer with all lower orders too, since one of those may not exist.

        Raise whatever ``f`` or a check does, a ``CancellationWarning`` included.
        """
        orders = range(1, self.order + 1)
        question = self.question._replace(problem=problem, orders=orders, is_one_sided=False)
        try:
            found = question.ask(problem._replace(is_limited=True), orders)
        except NotDifferentiableError as error:
            return self._replace(question=question).cured(error)
        if found.warning is None or found.warning.digits >= self.enough_digits:
            return found
        return self._replace(question=question).cured(found.warning)

    def attempt(self, problem: Problem) -> Answer | None:
        """Do the same, but return None for any failure."""
        try:
            return self.ask(problem)
        except (Exception, SystemExit, GivenUp):
            return None

    def moved(self, move: Plain) -> Problem:
        point = self.problem.point
        return self.problem._replace(
            point=point + (move if np.ndim(move) else np.asarray(move).item())
        )

    def generic_seed(self) -> Plain:
        """Return a direction that moves every input."""
        sizes = leaves.magnitude(self.problem.point)
        return (
            generic_moves(np.asarray(sizes)) if self.question.by_inputs and np.ndim(sizes) else 1.0
        )

    def unchecked(self, problem: Problem, seed: Plain) -> Evaluation | None:
        """Evaluate along one direction, to see which doubts arise."""
        found = problem.probe([seed] * self.order)
        if found is None and problem.by_series and self.order <= 4:  # it may have given up
            return problem._replace(by_series=False).probe([seed] * self.order)
        return found
