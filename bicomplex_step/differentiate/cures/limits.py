"""The cure for a removable point, where the formula fails and ``f`` is smooth all the same.

Examples are ``z/expm1(z)`` near 0, a guard, and repeated eigenvalues. Exact slopes on a line
through the point are interpolated to it. The result stands only if it is the same for all lines,
and if the values tend to that of the plain call.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from bicomplex_step.differentiate import arguments
from bicomplex_step.differentiate.array_leaves import Numbers, Reals
from bicomplex_step.differentiate.checks import singular_points
from bicomplex_step.differentiate.cures import loops, sides
from bicomplex_step.differentiate.cures.approach import FIRST_RADIUS, Approach, NoLimitError, flat
from bicomplex_step.differentiate.cures.inquiry import Inquiry
from bicomplex_step.differentiate.cures.rays import Moves
from bicomplex_step.differentiate.cures.table import Table
from bicomplex_step.differentiate.question import Answer, Failure
from bicomplex_step.dispatch import parts
from bicomplex_step.dispatch.types import Mask
from bicomplex_step.errors.kinds import CancellationWarning

_HIGHEST_ORDER = 12  # each order costs the fit about a digit
_MOST_AXES = 4
_MOST_SPLITS = 64  # evaluations that look for the points of a grid that are at fault


def _scales(inquiry: Inquiry) -> Iterator[Reals]:
    """Yield lengths for the inputs. A small one may be near zero, or else on a scale of its own."""
    sizes = np.abs(np.asarray(inquiry.problem.point))
    sizes = np.where(sizes > 0, 2.0 ** np.round(np.log2(sizes)), 0.0)
    yield np.maximum(sizes, 1.0)
    small = np.unique(sizes[(sizes > 0) & (sizes < FIRST_RADIUS)])
    if inquiry.question.by_inputs and sizes.size > 1:
        for least in small[:3]:
            yield np.where(sizes < least, 1.0, sizes)
        if sizes.min() < sizes.max() / 1e3 and sizes.max() > 1e3:
            yield np.full_like(sizes, sizes.max())


def _at_fault(inquiry: Inquiry, scale: Reals) -> tuple[Mask, Answer | None]:
    """Find the points of a grid that must move, by halving, and the answer at all the others."""
    is_moved = np.ones(scale.shape, bool)
    for share in (0.11, -0.11, 0.9, 1e-3, 1e-9):
        if found := inquiry.attempt(inquiry.moved(share * scale)):
            break
    else:
        return is_moved, None
    blocks = np.array_split(np.argsort(inquiry.problem.point, axis=None), 2)
    for _ in range(_MOST_SPLITS):
        if not blocks:
            break
        block, fewer = blocks.pop(0), is_moved.copy()
        fewer.flat[block] = False
        if fewer.any() and (other := inquiry.attempt(inquiry.moved(share * scale * fewer))):
            is_moved, found = fewer, other
        elif len(block) > 1:
            blocks += np.array_split(block, 2)
    return is_moved, found


class _Limits:
    """The limits along several lines, which must agree."""

    is_undefined: Mask  # where the plain value is NaN; it is set by the first line

    def __init__(self, inquiry: Inquiry, failure: Failure, scale: Reals) -> None:
        self.inquiry, self.failure, self.scale = inquiry, failure, scale
        self.count = scale.size if inquiry.question.by_inputs else 1
        self.radius = FIRST_RADIUS
        self.lines: list[tuple[Approach, list[Numbers], list[Reals]]] = []

    def _directions(self) -> Iterator[Numbers]:
        is_complex = self.inquiry.problem.is_complex
        moves = Moves(np.ones(self.count * (1 + is_complex)), 1.0)
        for move in moves.needed():
            short = np.round(move / moves.lengths * 2.0**12) / 2.0**12  # so that moves are exact
            move = short.view(complex) if is_complex else short
            yield np.asarray(self.scale * move.reshape(self.scale.shape if self.count > 1 else ()))

    def _follow(self, direction: Numbers) -> None:
        line = Approach(self.inquiry, direction)
        fit = line.fit(self.radius)
        self.radius = min(float(np.median(fit.radius)), max(self.radius, FIRST_RADIUS))
        limit = fit.at(0.0)
        limits, errors, sizes = (
            [x[line.orders == k] for k in range(line.order + 1)]
            for x in (limit, fit.error, fit.size)
        )
        if not self.lines:
            self._require_continuous(line, limits[0], errors[0], sizes[0])
            if getattr(self.failure, "cause", None) == "branch":
                self._require_beyond_the_branch(line, limits, errors)
        self.lines.append((line, limits, errors))

    def _require_continuous(
        self, line: Approach, limit: Numbers, error: Reals, size: Reals
    ) -> None:
        plain = np.concatenate([np.ravel(x) for x in self.inquiry.problem.plain_values()])
        rounding = 16 * line.rounding
        if getattr(self.failure, "cause", None) == "branch":  # it is right only to its tolerance
            rounding = 1e-8 * size
        elif not isinstance(self.failure, CancellationWarning):  # a guard may state any value
            rounding = np.minimum(rounding, 1e-7 * size)
        is_off = ~(np.abs(plain - limit) <= 16 * error + 1e-14 * size + rounding)
        if self.inquiry.problem.is_grid:
            is_off &= np.resize(line.direction != 0, len(plain)) & ~np.isnan(plain)
        if is_off.any():
            raise NoLimitError
        self.is_undefined = np.isnan(plain)

    def _require_beyond_the_branch(
        self, line: Approach, limits: list[Numbers], errors: list[Reals]
    ) -> None:
        """Samples that stay within a guard only repeat the derivatives that were refused."""
        refused = self.inquiry.unchecked(self.inquiry.problem, line.direction[()])
        if refused is None:
            return
        lengths, count = Approach(self.inquiry, np.abs(line.direction)), len(limits[0])
        for k, along in enumerate(refused.subsets(), 1):
            old = np.concatenate([np.ravel(x) for x in refused.plain_coefficients(along)])
            old = old * (math.factorial(k) if refused.is_series else 1)
            new, error = line.along(limits[k], count), lengths.along(errors[k], count)
            if len(old) == count and np.any(np.abs(new - old) > 16 * error + 1e-9 * np.abs(old)):
                return
        raise NoLimitError

    def _hessian(self) -> tuple[Numbers, Reals]:
        """Solve for it from the first line, and those with the sign of one input changed."""
        (line, limits, errors), columns, bounds = self.lines[0], [], []
        for index, length in enumerate(line.direction.flat):
            direction = line.direction.copy()
            direction.flat[index] *= -1
            self._follow(direction)
            _, others, other_errors = self.lines[-1]
            columns.append((limits[2] - others[2]) / (2 * length))
            bounds.append((errors[2] + other_errors[2]) / abs(2 * length))
        found, error = (
            np.stack(x, -1).reshape(-1, self.count, self.count) for x in (columns, bounds)
        )
        mirrored, mirrored_error = found.swapaxes(1, 2), error.swapaxes(1, 2)
        if np.any(np.abs(found - mirrored) > 16 * (error + mirrored_error)):
            raise NoLimitError
        found = np.where(error < mirrored_error, found, mirrored)
        return (found + found.swapaxes(1, 2)).ravel() / 2, np.fmax(error, mirrored_error).ravel()

    def derivatives(self) -> list[Numbers]:
        """Return the limit for each order from 0."""
        for direction in self._directions():
            self._follow(direction)
        for axis in np.eye(self.count) if 1 < self.count <= _MOST_AXES else ():
            with suppress(NoLimitError):  # the formula may fail all along it
                self._follow(self.scale * axis.reshape(self.scale.shape))
        line, limits, errors = self.lines[0]
        found, bounds = limits[:2], errors[:2]
        for k in range(2, line.order + 1):
            if self.count > 1:
                limit, error = self._hessian()
            else:
                power = np.resize(line.direction, len(limits[k])) ** (k - 1)
                limit, error = limits[k] / power, errors[k] / np.abs(power)
            found, bounds = [*found, limit], [*bounds, error]
        for line, limits, errors in self.lines[1:]:
            lengths = Approach(self.inquiry, np.abs(line.direction))
            for k, (limit, error) in enumerate(zip(found, bounds, strict=True)):
                for _ in range(k - 1):
                    limit = line.along(limit, len(found[1]))
                    error = lengths.along(error, len(found[1])).real
                if np.any(np.abs(limit - limits[k]) > 16 * (error + errors[k])):
                    raise NoLimitError
        return [
            np.where(np.abs(x) < error / 4, 0, x) for x, error in zip(found, bounds, strict=True)
        ]


def _answer(inquiry: Inquiry, failure: Failure, scale: Reals) -> Answer:
    question, exact = inquiry.question, None
    if inquiry.problem.is_grid:
        is_moved, exact = _at_fault(inquiry, scale)
        scale = scale * is_moved
    limits = _Limits(inquiry, failure, scale)
    found = limits.derivatives()
    first = limits.lines[0][0].first
    layout = dict.fromkeys(range(1, len(found)), first.derivatives[1])
    if question.by_inputs and 2 in layout:
        layout[2] = [np.multiply.outer(x, scale) for x in layout[1]]
    table = Table(question, first._replace(derivatives=layout))
    vector = np.concatenate(found)
    if question.as_taylor:
        vector = vector / np.array([math.factorial(k) for k in range(len(found))])[table.orders]
    vector = np.where(limits.is_undefined[table.owners], np.nan, vector)
    if exact is not None:
        others = np.concatenate([flat(exact, k) for k in range(len(found))])
        vector = np.where(np.resize(scale != 0, len(vector)), vector, others)
    return table.answer(vector)


def _may_be_removable(inquiry: Inquiry, failure: Failure) -> bool:
    if isinstance(failure, CancellationWarning) or failure.cause in ("skipped guard", "branch"):
        return True
    if failure.cause != "singular point" and not singular_points.fault_of(failure):
        return False
    # A kink is judged from nearer by, in ``sides``. From here a small one could pass unseen.
    if (evaluation := inquiry.unchecked(inquiry.problem, inquiry.generic_seed())) is None:
        return False
    met = singular_points.met_in(evaluation).values()
    has_no_kink = any(x.free_choice or x.poles for x in evaluation.doubts) or not met
    return has_no_kink or any("eigenvalue" in x for x in met)


def cure(inquiry: Inquiry, failure: Failure) -> Answer | None:
    problem = inquiry.problem
    if inquiry.order > _HIGHEST_ORDER or parts.holds_steps(problem.point):
        return None
    if not _may_be_removable(inquiry, failure):
        return None
    # The samples lie off the special point, and a finite step would add its error to them.
    cures = tuple(each for each in inquiry.cures if each not in (sides.cure, loops.cure))
    question = inquiry.question._replace(problem=problem._replace(h=arguments.DEFAULT_STEP))
    inquiry = Inquiry(question, cures)
    if problem.probe([]) is None or not np.isfinite(problem.point).all():
        return None
    for scale in _scales(inquiry):
        with suppress(NoLimitError):
            return _answer(inquiry, failure, scale)
    problem.moved(1.0).probe([])
    problem.probe([])  # whatever f remembers is then of the point itself
    return None
