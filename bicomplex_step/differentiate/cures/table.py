"""All the numbers of an answer as one vector, so that a cure can compare and extrapolate them."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from bicomplex_step.differentiate import leaves
from bicomplex_step.differentiate.array_leaves import Numbers, Reals
from bicomplex_step.differentiate.evaluation import Problem
from bicomplex_step.differentiate.question import Answer, Question
from bicomplex_step.dispatch.types import Indices, Mask

EPS = 2.0**-52
# A derivative is a power of its step's length, and its rounding error is not.
_STRETCHES = (0.7390851332151607, 1.3247179572447460, 0.5671432904097838, 1.1673039782614187)
_MARGIN = 1000  # a few samples may show little of the rounding
_MOST_NOISE = 1e-10

Asker = Callable[[Problem], Answer | None]


def blocks_of(answer: Answer) -> list[tuple[int, Any]]:
    """List the values, and then the derivatives, each with its order."""
    by_order = {0: answer.evaluation.results(()), **answer.derivatives}
    return [(order, x) for order, found in by_order.items() for x in found]


class Table:
    """The layout of one answer, which those at other points share.

    For each entry, ``orders`` has its order, ``owners`` the entry of the value that it is a
    derivative of, and ``offsets`` its flat index among that value's derivatives of that order.
    """

    def __init__(self, question: Question, answer: Answer) -> None:
        self.question, self._blocks = question, blocks_of(answer)
        self._shapes = [leaves.shape_of(x) for _, x in self._blocks]
        sizes = [int(np.prod(shape)) for shape in self._shapes]
        self._starts = np.cumsum([0, *sizes])
        self._count = len(answer.evaluation.leaves)
        self.orders: Indices = np.repeat([order for order, _ in self._blocks], sizes)
        owners, offsets = [], []
        for index, size in enumerate(sizes):
            value = index % self._count
            element, offset = np.divmod(np.arange(size), max(size // max(sizes[value], 1), 1))
            owners.append(self._starts[value] + element)
            offsets.append(offset)
        self.owners: Indices = np.concatenate(owners)
        self.offsets: Indices = np.concatenate(offsets)

    def read(self, answer: Answer | None) -> Numbers | None:
        """Return an answer's vector, or None if it has another layout."""
        found = [] if answer is None else [leaves.plain(x) for _, x in blocks_of(answer)]
        if [np.shape(x) for x in found] != self._shapes:
            return None
        return np.concatenate([np.ravel(x) for x in found])

    def plain_values(self) -> Numbers:
        """Call ``f`` at the point, and return the value that owns each entry."""
        found: Numbers = np.concatenate([np.ravel(x) for x in self.question.problem.plain_values()])
        return (
            found[self.owners] if len(found) == self._starts[self._count] else self.owners * np.nan
        )

    def answer(self, vector: Numbers) -> Answer:
        """Join these derivatives to the values of a plain call, which is the last call of ``f``."""
        found: dict[int, list[Any]] = {}
        for (order, like), part in zip(
            self._blocks, np.split(vector, self._starts[1:-1]), strict=True
        ):
            part = part.real if leaves.is_real(like) else part.astype(complex)
            x = part.reshape(like.shape).copy() if leaves.is_array(like) else part.item()
            found.setdefault(order, []).append(x)
        del found[0]
        return Answer(self.question.problem.evaluate([]), found)

    def element(self, entry: int) -> list[int]:
        """Return the index of an entry's value in its array, which is empty for a number."""
        owner = self.owners[entry]
        block = np.searchsorted(self._starts, owner, "right") - 1
        return [int(k) for k in np.unravel_index(owner - self._starts[block], self._shapes[block])]

    def largest(self, vector: Numbers) -> Reals:
        """Return, for each entry, the largest of its order. Each point of a grid stands alone."""
        sizes: Reals = np.nan_to_num(np.abs(vector), posinf=0.0)
        if self.question.problem.is_grid:
            return sizes
        found = np.zeros(self.question.orders.stop)
        np.maximum.at(found, self.orders, sizes)
        return found[self.orders]

    def negligible(self, vector: Numbers) -> Reals:
        """Return, for each entry, a change lost both in its value and among the other outputs."""
        if self.question.problem.is_grid:
            return np.zeros(len(vector))
        sizes, found = np.nan_to_num(np.abs(vector), posinf=0.0), []
        for index, part in enumerate(np.split(sizes, self._starts[1:-1])):
            rows = part.reshape(max(np.prod(self._shapes[index % self._count], dtype=int), 1), -1)
            found.append(np.broadcast_to(rows.max(axis=0, initial=0.0), rows.shape).ravel())
        reach = max(leaves.largest(self.question.problem.point), 1.0) ** -self.orders.astype(float)
        least: Reals = 4 * EPS * np.minimum(np.concatenate(found), sizes[self.owners] * reach)
        return least


class Noise:
    """The rounding errors of some answers, which are measured only when a gap needs explaining."""

    def __init__(self, table: Table, samples: Sequence[tuple[Asker, Problem, Numbers]]) -> None:
        self._table, self.size = table, np.zeros(len(table.orders))
        self._nearby: Reals | None = None
        self._waiting = [(stretch, *sample) for stretch in _STRETCHES for sample in samples]

    def exceeded_by(self, gap: Reals) -> Mask:
        """Say which entries of a gap are more than rounding."""
        while (is_left := gap > self.size).any() and self._waiting:
            if (gap[is_left] > 1e3 * self.size[is_left])[self.size[is_left] > 0].any():
                break  # its rounding has been seen, and is far less
            stretch, ask, problem, vector = self._waiting.pop(0)
            stretch **= 1 / self._table.question.orders[-1]
            other = self._table.read(ask(_stretched(problem, stretch)))
            if other is not None:
                miss = np.abs(other / stretch**self._table.orders - vector)
                is_same_point = (other == vector)[self._table.owners]
                self.size = np.fmax(self.size, np.where(is_same_point, _MARGIN * miss, 0.0))
                self._bound(ask, vector)
        return is_left

    def _bound(self, ask: Asker, vector: Numbers) -> None:
        """Let no more pass for rounding than leaves the derivatives here, or nearby, accurate."""
        most = _MOST_NOISE * self._table.largest(vector)
        if np.any(self.size > most):
            if self._nearby is None:
                found = self._table.read(ask(self._table.question.problem.moved(1.0)))
                self._nearby = self._table.largest(vector if found is None else found)
            self.size = np.fmin(self.size, np.fmax(most, _MOST_NOISE * self._nearby))


def _stretched(problem: Problem, stretch: float) -> Problem:
    f, point = problem.f, problem.point
    return problem._replace(f=lambda z, *args: f(z + (stretch - 1) * (z - point), *args))
