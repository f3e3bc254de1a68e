"""The cure for a corner that is only apparent, as in ``max(x, 0) + log1p(exp(-abs(x)))`` at 0.

A few units of rounding away from the point, every tie is broken and no norm is zero. The exact
derivatives there tend to a limit along each ray. If all rays have the same limit it is the answer,
and otherwise the corner is a true one.
"""

from __future__ import annotations

import itertools
from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from bicomplex_step.differentiate import arguments
from bicomplex_step.differentiate.array_leaves import Numbers, Reals, generic_moves
from bicomplex_step.differentiate.checks import singular_points
from bicomplex_step.differentiate.cures import corners, ties, wedges
from bicomplex_step.differentiate.cures.inquiry import Inquiry
from bicomplex_step.differentiate.cures.rays import (
    DISTANCES,
    Limit,
    Moves,
    largest_in_columns,
    limit_of,
)
from bicomplex_step.differentiate.cures.table import Noise, Table, blocks_of
from bicomplex_step.differentiate.evaluation import Problem
from bicomplex_step.differentiate.question import Answer, Failure
from bicomplex_step.dispatch import parts
from bicomplex_step.dispatch.types import Mask

_MOST_ROUNDING = 3e-11  # of a derivative, at the nearest point of a ray


class _NoVerdictError(Exception):
    """These moves prove nothing."""


class _Ray(NamedTuple):
    start: Problem  # at the nearest point
    nearest: Numbers
    end: Limit


class _Sides:
    table: Table  # it and the values are set by the first answer
    values: Numbers
    moves: Moves  # the rest belong to one length of move
    rays: list[_Ray]
    limit: Numbers
    error: Reals
    noise = 0.0  # beyond ordinary rounding, as a share of the largest derivative

    def __init__(self, inquiry: Inquiry, is_moved: Mask) -> None:
        self.inquiry, self.is_moved = inquiry, is_moved
        self.point, self.is_complex = np.asarray(inquiry.problem.point), inquiry.problem.is_complex
        self.is_grid = inquiry.problem.is_grid
        self.seen: list[Numbers] = []  # the nearest result of each length

    def _at(self, move: Numbers) -> tuple[Problem, Numbers | None]:
        """Return the results after a move, which are None or NaN outside the domain of ``f``."""
        problem = self.inquiry.moved(move)
        if (answer := self.inquiry.attempt(problem)) is None:
            plain = problem.probe([])
            if plain is None or not any(np.isfinite(x).any() for x in plain.leaves):
                return problem, None
            raise _NoVerdictError
        if parts.holds_steps([x for _, x in blocks_of(answer)]):  # an enclosing call can move too
            raise _NoVerdictError
        if not hasattr(self, "table"):
            self.table = Table(self.inquiry.question, answer)
            self.values = self.table.plain_values()
        if (vector := self.table.read(answer)) is None:
            raise _NoVerdictError
        is_outside = np.isnan(vector)[self.table.owners]
        return problem, None if is_outside.all() else np.where(is_outside, np.nan, vector)

    def _as_move(self, coordinates: Reals, moves: Moves) -> Numbers:
        move = coordinates.view(complex) if self.is_complex else coordinates
        if self.is_grid:
            move = move * moves.of_sizes(np.abs(self.point)) / moves.share * self.is_moved
        return np.asarray((self.point + move.reshape(self.point.shape)) - self.point)

    def _follow(self, coordinates: Reals, roughness: float) -> None:
        """Find the limit along a ray, and raise unless it is that of the others."""
        move = self._as_move(coordinates, self.moves)
        start, nearest = self._at(move)
        if nearest is None:
            return
        if not self.rays:
            self.seen.append(nearest)
        if len(self.rays) >= 2:  # one evaluation will do, if it is as near to the limit as theirs
            reach = [np.abs(x.nearest - x.end.limit) + x.end.error for x in self.rays]
            if np.all(np.abs(nearest - self.limit) <= 4 * np.fmax.reduce(reach)):
                return
        further = [self._at(move * distance)[1] for distance in DISTANCES[1:]]
        found = [nearest, *(x for x in further if x is not None)]
        if len(found) < len(DISTANCES):
            raise _NoVerdictError
        ray = _Ray(start, nearest, limit_of(found))
        if not self.rays:
            self.limit, self.error = ray.end.limit, ray.end.error
        self._judge(ray, roughness)
        self.rays.append(ray)

    def _judge(self, ray: _Ray, roughness: float) -> None:
        table, (limit, error, spread, growth) = self.table, ray.end
        samples = [(self.inquiry.attempt, x.start, x.nearest) for x in (ray, *self.rays[:1])]
        noise, size, is_slope = Noise(table, samples), np.abs(limit), table.orders > 0
        rounding = 1e-13 * size + table.negligible(ray.nearest) + self.noise * table.largest(limit)
        blur = roughness * spread + rounding

        def require_none(excess: Reals) -> None:
            if noise.exceeded_by(np.where(np.isfinite(self.values), excess, 0)).any():
                raise _NoVerdictError

        growth = np.where(np.isinf(ray.nearest), np.inf, growth - rounding - 1e-11 * size)
        require_none(np.where(is_slope, growth, np.abs(limit - self.values) - 8 * (error + blur)))
        gap, both = np.abs(limit - self.limit) * is_slope, error + self.error
        if (is_jump := noise.exceeded_by(gap - 100 * (both + blur) - spread)).any():
            lowest = is_jump & (table.orders == table.orders[is_jump].min())
            raise corners.located(self.inquiry, table, lowest)
        require_none(np.fmax(gap - 4 * both - rounding, error - blur - 1e-11 * size) * is_slope)
        is_new = np.isnan(self.limit)
        self.limit = np.where(is_new, limit, self.limit)
        self.error = np.where(is_new, error, self.error)

    def _further(self) -> Iterator[Reals]:
        """Look for pieces that the moves so far were in the wrong proportions to reach."""
        moves, inputs = self.moves, 1 if self.is_grid else self.point.size
        limit = np.nan_to_num(self.limit, posinf=0.0, neginf=0.0)
        first, second = (limit[self.table.orders == k].reshape(-1, inputs) for k in (1, 2))
        if not self.is_complex:
            yield from wedges.into_wedges(self.inquiry, moves, first.real)
        for rows in (first, np.sqrt(np.abs(second)), np.ones((1, inputs))):
            if rows.any():
                yield from moves.at_random(largest_in_columns(rows).repeat(moves.count // inputs))

    def _is_complete(self) -> bool:
        return bool(self.rays) and not np.any(np.isnan(self.limit) & np.isfinite(self.values))

    def _follow_those_needed(self) -> None:
        for move in self.moves.needed():
            for sign in (1, -1):
                self._follow(sign * move, self.moves.roughness)
                if self.inquiry.question.is_one_sided and self._is_complete():
                    return
        if not self._is_complete() or len(self.rays) < min(self.moves.count, 2):
            raise _NoVerdictError

    def _look_for_a_corner(self) -> None:
        if not self.rays or self.moves.count == 1 or self.inquiry.question.is_one_sided:
            return
        # These rays can only lead to a refusal, so none is left out for a doubt about its digits.
        strict, self.inquiry = self.inquiry, self.inquiry._replace(enough_digits=0)
        for move in self._further():
            for sign in (1, -1):
                with suppress(_NoVerdictError):  # it may be far too long for some inputs
                    self._follow(sign * move, 1e-12)
        self.inquiry = strict

    def _rounding(self, moves: Moves) -> Reals:
        """Return the sizes of a series' terms after the first move, and their rounding errors."""
        move = self._as_move(next(moves.needed()), moves)
        seed: Reals | float = 1.0
        if move.size > 1 and not self.is_grid:
            seed = generic_moves(np.abs(move) / np.abs(move).max())
        problem = self.inquiry.moved(move)._replace(by_series=True)
        if (found := problem.probe([seed] * max(self.inquiry.order, 2))) is None:
            return np.zeros((2, 1))
        rows = [
            np.abs(np.array(x[k])).reshape(2, -1)
            for x in found.terms
            for k in range(1, self.inquiry.order + 1)
        ]
        return np.concatenate(rows, axis=1)

    def all_lengths(self) -> Iterator[Moves]:
        """Yield the moves to try, the shortest first."""
        sizes = np.ones(1) if self.is_grid else np.abs(self.point).ravel()
        sizes = np.repeat(sizes, 1 + self.is_complex)
        # In (1 + r)*exp(-r) a tiny r vanishes beside 1, and takes the curvature with it. The sign
        # of that is a rounding error which grows towards the point.
        terms, errors = self._rounding(Moves(sizes, 1.0))
        if (is_spoiled := errors > _MOST_ROUNDING * terms).any():
            is_spoiled &= errors > 64 * self._rounding(Moves(sizes, 2.0**16))[1]
        if not is_spoiled.any():
            yield Moves(sizes, 1.0, roughness=1e-3)  # the results change too little to matter
            # A move that is lost in rounding breaks no tie.
            yield from (Moves(sizes, 2.0**bits, zero_size=1.0) for bits in (8, 16, 24))
            return
        self.noise = 30 * _MOST_ROUNDING
        longer = (Moves(sizes, 2.0**bits, roughness=1e-7) for bits in range(16, 150, 3))
        for moves in longer:
            terms, errors = self._rounding(moves)
            if not np.any(is_spoiled & (errors > _MOST_ROUNDING * terms)):
                yield from (moves, *itertools.islice(longer, 2))  # the estimate is rough
                return

    def answer(self, moves: Moves) -> Answer:
        self.moves, self.rays = moves, []
        earlier = list(self.seen)
        try:
            self._follow_those_needed()
        except _NoVerdictError:
            self._look_for_a_corner()
            raise
        self._look_for_a_corner()
        # A longer move may have stepped over a narrow piece.
        reach = self.rays[0].end.spread + 4 * self.error + 1e-9 * np.abs(self.limit)
        if any(np.any(np.abs(x - self.limit) > reach) for x in earlier):
            raise _NoVerdictError
        return self.table.answer(np.where(np.isnan(self.values), np.nan, self.limit))


def cure(inquiry: Inquiry, failure: Failure) -> Answer | None:
    problem, is_moved = inquiry.problem, np.ones((), bool)
    if not singular_points.fault_of(failure) or parts.holds_steps(problem.point):
        return None
    if problem.is_grid and (evaluation := inquiry.unchecked(problem, 1.0)):
        found = [x for along in evaluation.subsets() for x in evaluation.plain_coefficients(along)]
        is_moved = np.asarray(~np.isfinite(np.array(found)).all(axis=0))  # the others stay exact
    exact = problem._replace(h=arguments.DEFAULT_STEP)  # a finite step is longer than the moves
    inquiry = inquiry._replace(question=inquiry.question._replace(problem=exact), enough_digits=8)
    sides = _Sides(inquiry, is_moved)
    for moves in sides.all_lengths():
        with suppress(_NoVerdictError):
            return sides.answer(moves)
    # If no move has broken a tie, any one piece will do.
    with ties.weighted(np.zeros):
        return inquiry.attempt(problem) if inquiry.question.is_one_sided else None
