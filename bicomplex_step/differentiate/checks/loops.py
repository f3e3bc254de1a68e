"""The check that no loop has ended before its slope converged.

A test such as ``abs(residual) < tolerance`` sees values alone. It passes too soon at a warm start,
at zero load, or at a term that happens to be zero. A comparison is taken for such a test if its
operands are small, and if reversing its last outcome makes ``f`` come back to it.
"""

from __future__ import annotations

import math
from collections.abc import Container, Iterator, Mapping
from functools import partial
from typing import NamedTuple

from bicomplex_step.differentiate import leaves
from bicomplex_step.differentiate.evaluation import Evaluation, Problem, Seeds
from bicomplex_step.errors.kinds import NotDifferentiableError, Place
from bicomplex_step.scalar.doubts.loop_tests import Forcing, Site, Test
from bicomplex_step.scalar.doubts.state import BOTH

CLEAR = 1e-5  # a smaller relative mismatch is within what a converged loop leaves
_SMALL = 1e-2
_MOST_TESTS = 12  # that are tried, the smallest first


class Loop(NamedTuple):
    site: Site
    place: Place | None
    forcing: Forcing  # for one more turn
    before: Evaluation
    after: Evaluation | None  # with that turn, unless it fails, as by dividing 0 by 0

    def prolonged(self, problem: Problem, turns: int) -> Problem:
        most = self.forcing.most_visits * turns
        forced = {**_forced_in(self.before.problem), **_forced_in(problem)}
        problem = problem.with_settings(forced=forced)
        return _forced(problem, self.site, self.forcing._replace(turns=turns, most_visits=most))

    def has_relapsed(self, evaluation: Evaluation) -> bool:
        """Say whether the test passed by accident: it was far from passing on a later turn."""
        return _tests(evaluation).get(self.site, Test).has_relapsed

    @property
    def is_sound(self) -> bool:
        """Whether one more turn leaves the residual small and the results finite."""
        if self.after is None or self.has_relapsed(self.after):
            return False
        found = [x for k in self.after.subsets() for x in self.after.plain_coefficients(k)]
        return not any(leaves.anywhere(x - x != 0) for x in found)

    def change(self, order: int) -> float:
        """Return by what share one more turn changes the derivatives of this order."""
        if self.after is None:
            return 0.0
        old, new = (x.plain_coefficients(range(order)) for x in (self.before, self.after))
        values = self.before.plain_coefficients(range(order - 1))
        scale = max(leaves.largest(self.before.problem.scale(self.before.seeds[order - 1])), 1.0)
        shares = [0.0]
        for a, b, value in zip(old, new, values, strict=False):
            if leaves.shape_of(a) != leaves.shape_of(b) or leaves.differs(a, b, math.inf):
                shares.append(1.0)  # it is no longer finite
            else:
                size = leaves.largest(a) + leaves.largest(b) + 1e-6 * leaves.largest(value) / scale
                shares.append(leaves.largest(a - b) / (size or 1.0))
        return max(shares)


def _forced_in(problem: Problem) -> Mapping[Site, Forcing]:
    return problem.settings_now.forced or {}


def _forced(problem: Problem, site: Site, forcing: Forcing) -> Problem:
    return problem.with_settings(forced={**_forced_in(problem), site: forcing})


def _tests(evaluation: Evaluation | None) -> dict[Site, Test]:
    tests = None if evaluation is None else evaluation.units[0].loop_tests
    return {} if tests is None else tests.seen


def _watched(problem: Problem, seeds: Seeds) -> Evaluation:
    units = problem.with_settings(notes_places=True).new_units(seeds, watches_edges=True)
    return Evaluation(problem, seeds, units, problem.run(seeds, units))


def loops_of(problem: Problem, seeds: Seeds, known: Container[Site] = ()) -> Iterator[Loop]:
    """Yield the loops that end at a tolerance, apart from those with known tests."""
    forced = _forced_in(problem)
    problem = problem.with_settings(forced=forced)
    assert problem.limit is not None
    if (before := problem.limit.attempt(partial(_watched, problem, seeds))) is None:
        return
    edges = [each for doubts in before.doubts for each in (doubts.places or {}).items()]
    narrow = {place for place, sides in edges if leaves.anywhere(sides >= BOTH)}
    tests = [x for x in _tests(before).items() if x[1].size < _SMALL or x[1].place in narrow]
    tests.sort(key=lambda x: (x[1].place not in narrow, x[1].size))
    for site, test in tests[:_MOST_TESTS]:
        if site in known or (site in forced and not forced[site].turns):
            continue
        turns = forced[site].turns + 1 if site in forced else 1
        for restarts in (True, False):
            forcing = Forcing(test.outcome, turns, restarts, 64.0 * (test.visits + 16))
            if (after := _forced(problem, site, forcing).probe(seeds)) is not None:
                break
        other = after or problem.moved(1.0).probe(seeds)
        if _tests(other).get(site, Test).visits > test.visits:
            yield Loop(site, test.place, forcing, before, after)
        elif not test.size and not known:
            # worst = max(0.0, residual) keeps the plain zero, so the test of it sees no step.
            tied = _forced(problem, site, forcing._replace(turns=0))
            if _tests(tied.probe(seeds)).keys() - _tests(before).keys():
                yield from loops_of(tied, seeds, _tests(before))
        if other is not after:
            problem.probe(seeds)  # whatever f remembers is then of the point itself


def error(loop: Loop, order: int) -> NotDifferentiableError:
    problem, where = loop.before.problem, f" at {loop.place}" if loop.place else ""
    if loop.after is not None and loop.has_relapsed(loop.after):
        why = (
            "Its test passed by accident, as at a term that is zero, and fails again on the next "
            "turn, so the value is suspect too. Test a bound on the terms, or several in a row."
        )
    else:
        why = (
            "More turns do not mend that: they fail, as by dividing 0 by 0, or the slope does not "
            "settle. Start the loop away from its solution, or use a SciPy solver under wrap."
        )
    return NotDifferentiableError(
        f"a loop{where} ended before its derivative of order {order} had converged, at "
        f"{problem.place}. {why} Or state the slope of that part with primitive(f, df).",
        cause="branch",
        place=loop.place,
    )
