"""The limits of the value, the slopes and their derivatives along one line through the point.

Only first derivatives are fitted. They lose the fewest digits to cancellation, and they exist even
where eigenvalues are repeated all along the line.
"""

from __future__ import annotations

import math

import numpy as np

from bicomplex_step.differentiate.array_leaves import Numbers, Reals
from bicomplex_step.differentiate.cures.fits import Fit, fitted, joined, nodes
from bicomplex_step.differentiate.cures.inquiry import Inquiry
from bicomplex_step.differentiate.cures.table import EPS, blocks_of
from bicomplex_step.differentiate.question import Answer
from bicomplex_step.dispatch import parts
from bicomplex_step.dispatch.types import Mask
from bicomplex_step.errors.kinds import CancellationWarning
from bicomplex_step.slopes.kind import GivenUp

FIRST_RADIUS = 2.0**-3
_TOLERANCE = 1e-8  # as for the warning; the estimates are mostly 10 to 100 times too large
_AIM = 1e-11
_LEAST_RADIUS, _MOST_RADIUS = 2.0**-47, 2.0**56
_MOST_REFINEMENTS = 16


class NoLimitError(Exception):
    """The samples do not prove a limit."""


def flat(answer: Answer, order: int) -> Numbers:
    """Return all the numbers of one order as a vector."""
    found = [x for k, x in blocks_of(answer) if k == order]
    if parts.holds_steps(found):  # an enclosing call can take a limit too
        raise NoLimitError
    return np.concatenate([np.ravel(x) for x in found])


class Approach:
    """The columns of its fit are the values, the slopes, and each derivative of those by ``t``.

    The line is ``point + t*direction``. Points of a grid whose direction is zero are left out.
    """

    first: Answer  # it and the layout are set by the first sample
    rounding: Reals  # of the values, as far as it has shown near the point

    def __init__(self, inquiry: Inquiry, direction: Numbers) -> None:
        self.inquiry, self.direction, self.order = inquiry, direction, inquiry.order
        self._is_in_a_guard = False
        self._may_widen = self._is_too_near = False  # as the last fit found

    def _ask(self, t: float, order: int) -> Answer:
        question = self.inquiry.question._replace(orders=range(1, order + 1))
        return self.inquiry._replace(question=question).ask(self.inquiry.moved(t * self.direction))

    def _lay_out(self, first: Answer) -> None:
        sizes = [len(flat(first, 0)), *[len(flat(first, 1))] * self.order]
        self.first, self.orders = first, np.repeat(np.arange(len(sizes)), sizes)
        self._is_idle = np.zeros(len(self.orders), bool)
        if self.inquiry.problem.is_grid:
            self._is_idle = np.resize(self.direction == 0, len(self.orders))

    def along(self, derivatives: Numbers, count: int) -> Numbers:
        """Return the rates of change of ``count`` numbers, given their derivatives."""
        move, by_inputs = self.direction.ravel(), self.inquiry.question.by_inputs
        rows = derivatives.reshape(-1, count * len(move) if by_inputs else count)
        moves = (move, move.conj())  # Wirtinger's derivatives come in two rows
        terms = sum(row.reshape(-1, len(move)) * x for row, x in zip(rows, moves, strict=False))
        return np.sum(terms, axis=1) if by_inputs else np.ravel(terms)

    def _fit(self, radius: float) -> Fit | None:
        """Fit at one radius. A column that has not converged gets an infinite error."""
        try:
            answers = [self._ask(radius * t, 1) for t in nodes(self.order)]
            values, slopes = (np.array([flat(x, k) for x in answers]) for k in (0, 1))
        except (Exception, SystemExit, GivenUp) as error:
            self._may_widen = self._is_too_near = isinstance(error, CancellationWarning)
            # A search or a rounding decides the slope at every radius.
            if getattr(error, "cause", None) == "branch" or isinstance(error, NoLimitError):
                raise NoLimitError from None
            return None
        self._lay_out(answers[0])
        fits = [fitted(slopes, radius, self.order, k) for k in range(self.order)]
        fit = joined([fitted(values, radius, self.order), *fits])
        floor = self._floor(fit)
        is_good = fit.error <= _TOLERANCE * np.fmax(fit.size, 10 * np.abs(fit.at(0.0))) + floor
        # The values must rise as the slopes say, which those of a staircase do not.
        count, rise = values.shape[1], fitted(values, radius, self.order, 1)
        rate = fitted(np.array([self.along(x, count) for x in slopes]), radius, self.order)
        slack = 16 * (rise.error + rate.error) + 1e-6 * rate.size + floor[:count] / radius
        is_good[:count] &= np.abs(rise.at(0.0) - rate.at(0.0)) <= slack
        # Where no value changes, terms that have cancelled to nothing look like a constant.
        is_still = np.abs(values - values[0]).max(axis=0) <= 1e-7 * fit.size[:count]
        self._is_too_near = bool(is_still.all() and values.any())
        if self._is_too_near and (radius < FIRST_RADIUS or not slopes.any()):
            is_good[:] = False
        is_smooth = self._is_idle | (self.orders > 1) | (fit.error <= 1e-3 * fit.size)
        self._may_widen = self._is_too_near or bool(is_smooth.all())
        return fit._replace(error=np.where(self._is_idle, 0, np.where(is_good, fit.error, np.inf)))

    def _floor(self, fit: Fit) -> Reals:
        """Return the error that passes in a column that is zero but for rounding."""
        sizes = np.where(fit.error <= _TOLERANCE * fit.size, np.nan_to_num(fit.size), 0.0)
        rows = [sizes[self.orders == k] for k in range(self.order + 1)]
        if not self.inquiry.problem.is_grid:
            rows = [np.full_like(x, x.max(initial=0.0)) for x in rows]
        lower = np.maximum.accumulate(rows[1:])
        return np.concatenate([1e-13 * rows[0], 1e-13 * rows[1], *(1e-11 * lower[1:])])

    def _improved(self, best: Fit | None, radius: float) -> Fit | None:
        """Take each column from a new fit, if that is more accurate and bears out the old."""
        new = self._fit(radius)
        if new is None or best is None or new.error.shape != best.error.shape:
            return best or new
        agrees = ~(np.abs(new.at(0.0) - best.at(0.0)) > 16 * (best.error + new.error))
        is_nearer = (radius < best.radius) & np.isfinite(new.error)
        return new.where(np.where(agrees, new.error < best.error, is_nearer), best)

    def _converged(self, start: float, widest: float) -> Fit:
        """Search outwards and inwards in turn, since the scale of ``f`` is unknown."""
        best = self._improved(None, start)
        wide, narrow, may_widen = start, start, self._may_widen
        least = start if self._is_too_near else max(_LEAST_RADIUS, 2.0**20 * self._resolution)
        while best is None or not np.isfinite(best.error).all():
            if may_widen and wide < widest:
                best = self._improved(best, wide := wide * (2 if wide < 8 else 8))
                may_widen = self._may_widen
            elif narrow > least:
                best = self._improved(best, narrow := narrow / (4 if narrow > start / 64 else 16))
                least = narrow if self._is_too_near else least
            else:
                raise NoLimitError
        return best

    def _refined(self, best: Fit, widest: float) -> Fit:
        """Change the radius for as long as that gains digits."""
        radii = best.radius[~self._is_idle]
        for radius, factor in ((radii.max(), 2.0), (radii.min(), 0.25)):
            for _ in range(_MOST_REFINEMENTS):
                if factor > 1:  # the less the slopes vary, the further off is any singular point
                    if (variation := self._variation(best)) < 1e-14:
                        break
                    factor = 16.0 if variation < 1e-3 else 2.0
                is_rough = (best.error > _AIM * np.abs(best.at(0.0))) & (self.orders > 0)
                if not is_rough.any() or (radius := radius * factor) > widest:
                    break
                last, best = best, self._improved(best, radius) or best
                if not np.any(is_rough & (best.error < last.error / 2)):
                    break
                factor = max(factor**2, 2.0**-12) if factor < 1 else factor
        return best

    def _variation(self, fit: Fit) -> float:
        changes = np.abs(fit.coefficients[1:]).max(axis=0) / fit.size
        return float(np.max(changes, where=(self.orders == 1) & (fit.size > 0), initial=0.0))

    @property
    def _resolution(self) -> float:
        """Return the least ``t`` that moves the point."""
        is_moved = self.direction != 0
        ratios = np.abs(self.inquiry.problem.point / self.direction)
        return EPS * float(np.min(ratios, where=is_moved, initial=1.0))

    def _columns(self, t: float, order: int) -> Numbers | None:
        """Evaluate the columns up to an order. The others are NaN."""
        try:
            if order:
                answer = self._ask(t, order)
                found = [flat(answer, k) for k in range(order + 1)]
            else:
                problem = self.inquiry.moved(t * self.direction)._replace(is_limited=True)
                found = [np.ravel(x) for x in problem.plain_values()]
            for k in range(2, order + 1):
                for _ in range(k - 1):
                    found[k] = self.along(found[k], len(found[1]))
                found[k] *= math.factorial(k) if self.inquiry.question.as_taylor else 1
            known = np.concatenate(found)
            return np.concatenate([known, np.full(len(self.orders) - len(known), np.nan)])
        except (Exception, SystemExit, GivenUp) as error:
            self._is_in_a_guard |= getattr(error, "cause", None) == "branch"
            return None

    def _narrow_feature(self, fit: Fit) -> float | None:
        """Go inwards from the samples. Return a distance where ``f`` leaves the fit, if any.

        Rounding errors are told from that by their scatter between close points.
        """
        order, t = self.order, float(fit.radius[~self._is_idle].max())
        self._is_in_a_guard = False
        is_noisy: Mask = self._is_idle.copy()
        is_value, rounding = self.orders == 0, np.zeros(len(self.orders))
        least = max(self._resolution, 2.0**-60 * min(fit.radius.min(), 1.0))
        while (t := t / -14.7) > least or -t > least:
            while (found := self._columns(t, order)) is None and order:
                order = int(order > 1)
            if self._is_in_a_guard:  # it only approximates f, and is what the cure replaces
                break
            if found is None:
                continue
            miss = np.where((abs(t) < fit.radius) & np.isfinite(found), found - fit.at(t), 0.0)
            slack = 16 * fit.error + (_TOLERANCE if order else 1e-6) * fit.size
            # Rounding must be caught early. Nearer in, whole terms vanish and leave no scatter.
            is_off = (np.abs(miss) > 16 * fit.error + slack / 1e3) & ~is_noisy
            is_noisy |= is_off & (abs(t) < 2.0**16 * self._resolution)
            for near in t * (1 + 2.0**-12 * np.sqrt([2, 3, 5])):
                if is_off.any() and (other := self._columns(near, order)) is not None:
                    is_noisy |= is_off & ~(np.abs(other - fit.at(near) - miss) < np.abs(miss) / 64)
                    is_off &= ~is_noisy
            if np.any(is_off & ~is_noisy & (np.abs(miss) > slack)):
                return abs(t)
            if is_noisy[~is_value].all():
                order = 0
            is_rounding = is_noisy | (np.abs(miss) <= slack)
            rounding = np.fmax(rounding, np.abs(miss) * is_rounding)
        self.rounding = rounding[is_value]
        return None

    def fit(self, start: float) -> Fit:
        """Return a fit that has converged, and that holds as near the point as can be seen."""
        widest = _MOST_RADIUS
        for _ in range(4):
            fit = self._refined(self._converged(start, widest), widest)
            if (distance := self._narrow_feature(fit)) is None:
                self._columns(float(fit.radius.max()), 0)  # out of reach of a memo's tolerance
                return fit
            start = widest = 2.0 ** math.floor(math.log2(distance))
        raise NoLimitError
