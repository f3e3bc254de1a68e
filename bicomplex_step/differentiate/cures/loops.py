"""The cure for a loop that ends before its slope has converged, as at a warm start or zero load.

Its test is made to say "not yet" for more and more turns, until the derivatives stop changing.
"""

from __future__ import annotations

from functools import partial

import numpy as np

from bicomplex_step.differentiate import leaves
from bicomplex_step.differentiate.array_leaves import Numbers, Reals
from bicomplex_step.differentiate.checks.loops import Loop, loops_of
from bicomplex_step.differentiate.cures.inquiry import Inquiry
from bicomplex_step.differentiate.cures.table import EPS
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
    """Return a row for each order, from 0."""
    rows = (evaluation.plain_coefficients(range(k)) for k in range(len(evaluation.seeds) + 1))
    return np.array([np.concatenate([np.ravel(x) for x in row]) for row in rows])


def _changes(before: Evaluation, after: Evaluation) -> Reals:
    """Return the relative change in each order, beyond rounding."""
    problem, a, b = after.problem, _rows(before), _rows(after)
    if a.shape != b.shape:
        return np.full(len(a), np.inf)
    gaps, sizes = np.abs(a - b), np.abs(b)
    if not problem.is_grid:
        sizes = np.nan_to_num(sizes).max(axis=1, keepdims=True, initial=0.0)
    scale = max(leaves.largest(problem.scale(after.seeds[0])), 1.0)
    if after.is_series:
        noise = np.hstack([np.array([np.ravel(x) for _, x in each]) for each in after.terms])
    else:
        noise = EPS * (sizes + np.roll(sizes, 1, axis=0) / scale)
    gaps[1:] -= 32 * np.abs(noise[1:])
    sizes[0] += sizes[1] * scale
    shares = np.nan_to_num(gaps / (sizes + 1e-300), nan=np.inf, posinf=np.inf)
    found: Reals = shares.max(axis=1, initial=0.0, where=np.isfinite(a[0]))
    return found


def _settled(inquiry: Inquiry, problem: Problem, loop: Loop, fewest: int) -> Problem | None:
    """Return the problem with enough turns of this loop, or None if no number is enough."""
    seed, turns, last, best, change = loop.before.seeds[0], 1, None, problem, np.inf
    while turns <= (_MOST_TURNS if change > _SETTLED else fewest):
        problem = loop.prolonged(problem, turns)
        found, limit = TimeLimit.after(partial(inquiry.unchecked, problem, seed))
        # Compared with itself, an evaluation changes only where its slopes are not finite.
        if found is None or not np.isfinite(_changes(found, found)).all():
            break
        drift = _changes(loop.before, found)[0]
        if drift > (_SETTLED if loop.has_relapsed(found) else _MOST_DRIFT):
            return None
        change = np.inf if last is None else _changes(last, found)[1:].max()
        if turns >= _FEWEST_TURNS[-1] and abs(change - 0.5) < turns / _MOST_TURNS / 8:
            return None  # the slope still doubles with the turns, so it cannot settle in time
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
