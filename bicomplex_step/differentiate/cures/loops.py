"""The cure for a loop that ends before its slope has converged, as at a warm start or zero load.

Its test is made to say "not yet" for more and more turns, until the derivatives stop changing.
"""

from __future__ import annotations

from functools import partial

import numpy as np

from bicomplex_step.differentiate.array_leaves import Numbers, Reals
from bicomplex_step.differentiate.checks.loops import Loop, loops_of
from bicomplex_step.differentiate.cures.inquiry import Inquiry
from bicomplex_step.differentiate.evaluation import Evaluation, Problem
from bicomplex_step.differentiate.question import Answer, Failure
from bicomplex_step.differentiate.time_limit import TimeLimit
from bicomplex_step.errors.kinds import NotDifferentiableError

_MOST_TURNS = 2**17
_FEWEST_TURNS = (1, 64, 1024)  # a change may take many turns to reach the result
_SETTLED = 1e-9  # doubling the turns squares the error, so far less is left
_NEARLY_SETTLED = 1e-6  # for a loop that cannot go on
_MOST_DRIFT = 1e-2  # of the value; a slow loop leaves many times its tolerance


def _rows(evaluation: Evaluation) -> Numbers:
    """Return a row for each order, from 0, in units of the point's size."""
    scale = evaluation.problem.scale(evaluation.seeds[0])
    scale = np.where(scale > 0, scale, 1.0)
    orders = range(len(evaluation.seeds) + 1)
    rows = [[x * scale**k for x in evaluation.plain_coefficients(range(k))] for k in orders]
    return np.array([np.concatenate([np.ravel(x) for x in row]) for row in rows])


def _changes(before: Evaluation, after: Evaluation) -> Reals:
    """Return the relative change in each order."""
    a, b = _rows(before), _rows(after)
    if a.shape != b.shape:
        return np.full(len(a), np.inf)
    is_defined = np.isfinite(a[0])
    gaps, sizes = np.abs(a - b)[:, is_defined], np.abs(b)[:, is_defined]
    if not before.problem.is_grid:
        sizes = sizes.max(axis=1, keepdims=True, initial=0.0)
    sizes[0] += sizes[1]
    # A derivative that is zero holds the rounding error of the lower ones.
    sizes[1:] += 1e-5 * np.maximum.accumulate(sizes)[:-1]
    shares: Reals = np.nan_to_num(gaps / (sizes + 1e-300), nan=np.inf).max(axis=1, initial=0.0)
    return shares


def _settled(inquiry: Inquiry, problem: Problem, loop: Loop, fewest: int) -> Problem | None:
    """Return the problem with enough turns of this loop, or None if no number is enough."""
    seed, turns, last, best, change = loop.before.seeds[0], 1, None, problem, np.inf
    while turns <= (_MOST_TURNS if change > _SETTLED else fewest):
        problem = loop.prolonged(problem, turns)
        found, limit = TimeLimit.after(partial(inquiry.unchecked, problem, seed))
        if found is None or not np.isfinite(changes := _changes(last or found, found)).all():
            break
        drift = _changes(loop.before, found)[0]
        if drift > (_SETTLED if loop.has_relapsed(found) else _MOST_DRIFT):
            return None
        change = np.inf if last is None else changes[1:].max()
        best = problem = problem._replace(limit=limit)
        last, turns = found, 2 * turns
    # A bisection forms no slope, however long it runs.
    return best if change < _NEARLY_SETTLED and last is not None and last.is_stepped else None


def cure(inquiry: Inquiry, failure: Failure) -> Answer | None:
    if not isinstance(failure, NotDifferentiableError) or failure.cause != "branch":
        return None
    seeds = [inquiry.generic_seed()] * inquiry.order
    loops = [loop for loop in loops_of(inquiry.problem, seeds) if loop.after is not None]
    for fewest in _FEWEST_TURNS:
        problem = inquiry.problem
        for loop in loops:
            problem = _settled(inquiry, problem, loop, fewest) or problem
        if problem is not inquiry.problem and (found := inquiry.attempt(problem)) is not None:
            return Answer(inquiry.problem.evaluate([]), found.derivatives)
    if loops:
        inquiry.problem.probe([])  # whatever f remembers is then as a plain call leaves it
    return None
