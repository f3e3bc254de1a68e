"""Judging a series by those at points further off, moved back to its own."""

from __future__ import annotations

import itertools
import math
from functools import partial

import numpy as np

from bicomplex_step.differentiate.array_leaves import Numbers, Reals
from bicomplex_step.differentiate.evaluation import Evaluation
from bicomplex_step.differentiate.time_limit import TimeLimit
from bicomplex_step.errors.kinds import NotDifferentiableError
from bicomplex_step.scalar.quiet import Quiet

_CLEAR = 1e-4  # a smaller relative error is within what a loose tolerance leaves
_FURTHEST = 0.25  # of the radius of convergence, and of the larger of 1 and the point
_MOVES = (1.0, 0.61, -1.0, -0.61, 0.23, 0.14, -0.23, -0.14)


def _table(evaluation: Evaluation) -> Numbers:
    """Return all terms, with the axes order, term or its error, and element."""
    each = [np.array(terms) for terms in evaluation.terms]
    return np.concatenate([x.reshape(*x.shape[:2], -1) for x in each], axis=2)


def _noise(terms: Numbers) -> Reals:
    found: Reals = 32 * np.abs(terms[:, 1])
    return found


def _radius(terms: Numbers) -> float:
    """Estimate from the last terms how far the series holds."""
    sizes, found = np.abs(terms[:, 0]), []
    sizes = np.log(np.where(sizes > _noise(terms), sizes, 0.0).max(axis=1))
    for last in np.flatnonzero(np.isfinite(sizes))[1:][-2:]:
        # The first terms may be those of a large polynomial, and count only if there is no more.
        has_tail = last > 4 and np.isfinite(sizes[-3:]).any()
        earlier = np.arange(last // 2 if has_tail else 0, last)
        found.append(np.max((sizes[earlier] - sizes[last]) / (last - earlier)))
    return math.exp(min(min(found, default=0.0), 700.0))


def _moved(terms: Numbers, move: complex, count: int) -> tuple[Numbers, Reals]:
    """Expand a series again about another point. Return so many terms, and their error."""
    k, j = np.ogrid[:count, : len(terms)]
    weights = np.cumprod(np.where(j > k, move * j / np.maximum(j - k, 1), 1.0), axis=1) * (j >= k)
    sizes = np.abs(terms[:, 0])
    noise = np.abs(weights) @ (_noise(terms) + 1e-15 * sizes)
    return weights @ terms[:, 0], noise + 10 * np.abs(weights[:, -2:]) @ sizes[-2:]


def require_confirmed(evaluation: Evaluation, is_loop: bool) -> None:
    problem, n = evaluation.problem, len(evaluation.seeds)
    seed = evaluation.seeds[0] / 2.0**evaluation.exponent
    with Quiet():
        own, others = _table(evaluation), []
        longer = [seed] * min(n + min(30, 2 * n + 6), 1020)
        here, limit = TimeLimit.after(partial(problem.probe, longer))
        problem, radius = problem._replace(limit=limit), _radius(_table(here or evaluation))
        scale = max(np.min(problem.scale(evaluation.seeds[0])), 1.0) * 2.0**evaluation.exponent
        reach = min(radius * min(_FURTHEST, 4 / n), _FURTHEST * float(scale))
        for move in _MOVES:
            moved = problem._replace(point=problem.point + move * reach * seed)
            nearby = moved.probe(longer)
            if nearby is not None and (found := _table(nearby)).shape[2] == own.shape[2]:
                others.append((move > 0, *_moved(found, -move * reach, n + 1)))
        problem.probe(evaluation.seeds)  # whatever f remembers is then of the point itself
        scale = np.sum(np.abs(own[:3, 0]) * reach ** np.arange(3)[:, None], axis=0)
        noise = _noise(own)
        for (side, a, a_error), (other_side, b, b_error) in itertools.combinations(others, 2):
            if side == other_side and not is_loop:  # a guard has the formula on both sides
                continue
            gap, doubt = np.abs(a - own[:, 0]), np.abs(a - b) + a_error + b_error + noise
            size = np.abs(a)
            size[1:-1] = np.fmax(size[1:-1], np.sqrt(size[:-2] * size[2:]))
            # If the values differ too, these are another piece of f.
            wrong = (gap > 10 * doubt) & (gap / size > np.fmax(_CLEAR, 1e4 * gap[0] / scale))
            wrong &= gap[0] < 1e-7 * scale
            if n == 2 and not is_loop:  # so they are if a guard has a slope of its own
                wrong &= gap[1] * reach < 1e-2 * scale
            if wrong[2:].any():
                order, element = np.argwhere(wrong[2:])[0] + (2, 0)
                raise _error(evaluation, order, own[order, 0, element], a[order, element])


def _error(
    evaluation: Evaluation, order: int, claimed: complex, sampled: complex
) -> NotDifferentiableError:
    return NotDifferentiableError(
        f"a loop or a guard is good enough for the value, but not for the derivatives from order "
        f"{order} on. At {evaluation.problem.place} the code as it ran has the "
        f"Taylor coefficient {claimed:.6g}, but points nearby show {sampled:.6g}. Give the loop "
        "more turns than its tolerance asks for, or the guard more terms. Or pass that part "
        "through primitive(f), which works from points around z.",
        cause="branch",
    )
