"""The cure for ties that do not matter, as in softmax, ``max(x, 0)**2`` or an upwind flux.

Each tie of ``max``, ``min`` or ``abs`` takes a random blend of its pieces' slopes. The derivative
is a polynomial in the weights. If two draws give the same, it is a constant, and so every choice of
pieces has that derivative. This needs no move, and so also serves for ties that no move breaks.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from bicomplex_step.differentiate.checks import singular_points
from bicomplex_step.differentiate.cures.inquiry import Inquiry
from bicomplex_step.differentiate.cures.table import Asker, Noise, Table, blocks_of
from bicomplex_step.differentiate.evaluation import Problem
from bicomplex_step.differentiate.question import Answer, Failure
from bicomplex_step.dispatch import parts
from bicomplex_step.dispatch.decisions import steps_differ
from bicomplex_step.scalar.doubts.ties import WEIGHTS

if TYPE_CHECKING:
    from bicomplex_step.slopes.kind import Plain, Shape

_AGREEMENT = 1e-14


@contextmanager
def weighted(weights: Callable[[Shape], Plain]) -> Iterator[None]:
    token = WEIGHTS.set(weights)
    try:
        yield
    finally:
        WEIGHTS.reset(token)


def _blended(inquiry: Inquiry, draw: int, problem: Problem) -> Answer | None:
    with weighted(np.random.default_rng(draw).random):
        return inquiry.attempt(problem)


def _outer_steps_differ(first: Answer, second: Answer) -> bool:
    pairs = zip(blocks_of(first), blocks_of(second), strict=True)
    return any(np.any(steps_differ(a, b)) for (_, a), (_, b) in pairs if parts.holds_steps((a, b)))


def _if_same(inquiry: Inquiry, ask: Asker, ask_otherwise: Asker) -> Answer | None:
    problem = inquiry.problem
    if (first := ask(problem)) is None:
        return None
    table, second = Table(inquiry.question, first), ask_otherwise(problem)
    a, b = table.read(first), table.read(second)
    if a is None or b is None or second is None or _outer_steps_differ(first, second):
        return None
    gap = np.abs(a - b) - _AGREEMENT * np.abs(a) - table.negligible(a)
    samples = [(ask, problem, a), (ask_otherwise, problem, b)]
    noise = Noise(table, [] if inquiry.question.is_one_sided else samples)
    return None if noise.exceeded_by(gap * (table.orders > 0)).any() else first


def _on_side(inquiry: Inquiry, side: int, problem: Problem) -> Answer | None:
    return inquiry.attempt(problem.with_settings(side=side))


def cure(inquiry: Inquiry, failure: Failure) -> Answer | None:
    if not singular_points.fault_of(failure):
        return None
    found = None
    if inquiry.problem.by_series:  # abs of a series has exact terms on each side of its kink
        found = _if_same(inquiry, partial(_on_side, inquiry, 1), partial(_on_side, inquiry, -1))
    return found or _if_same(inquiry, partial(_blended, inquiry, 0), partial(_blended, inquiry, 1))
