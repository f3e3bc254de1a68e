"""One call of ``f`` on a seeded point."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable, Sequence
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any, NamedTuple, TypeAlias

from bicomplex_step.differentiate import kinds, leaves
from bicomplex_step.differentiate.results import leaves_of
from bicomplex_step.differentiate.time_limit import TimeLimit
from bicomplex_step.errors.kinds import restore_interrupt
from bicomplex_step.scalar import trees
from bicomplex_step.scalar.doubts.loop_tests import LoopTests
from bicomplex_step.scalar.doubts.state import NO_DOUBTS, Doubts, Settings
from bicomplex_step.scalar.foreign import STANDING_IN
from bicomplex_step.scalar.quiet import Quiet
from bicomplex_step.scalar.unit import Unit, finish, is_in_doubt, new_unit, start
from bicomplex_step.slopes.kind import GivenUp, Kind

if TYPE_CHECKING:
    from bicomplex_step.differentiate.leaves import Plain, Sizes
    from bicomplex_step.scalar.doubts.grid import Grid

# The direction of each derivative, oldest first. A *seed* is the slope that the point is given.
Seeds: TypeAlias = "Sequence[Plain]"
Subset = tuple[int, ...]  # of the seeds, by position


def doubts_in(units: Iterable[Unit]) -> list[Doubts]:
    return [unit.doubts or NO_DOUBTS for unit in units]


class Problem(NamedTuple):
    """A function and the point to differentiate it at, both checked."""

    f: Callable[..., object]
    point: Any
    args: tuple[object, ...]
    h: float
    new_grid: Callable[[], Grid] | None = None  # if the point is many points
    by_series: bool = False  # equal seeds are taken in one unit, whose slopes are Taylor series
    settings: Settings | None = None
    limit: TimeLimit | None = None  # for evaluations at other points; None before the first
    is_limited: bool = False  # every evaluation is under that limit, and may raise TimeoutError

    def timed(self, units: Sequence[Unit]) -> Problem:
        """Return the problem with a time limit, once ``f`` has been evaluated in these units."""
        return self if self.limit or not units else self._replace(limit=TimeLimit(units[0].age))

    def probe(self, seeds: Seeds) -> Evaluation | None:
        """Evaluate at a point that the caller did not ask for. Outside f's domain, return None."""
        assert self.limit is not None
        with Quiet():
            return self.limit.attempt(partial(self.evaluate, seeds))

    @property
    def settings_now(self) -> Settings:
        return self.settings or NO_DOUBTS.settings

    def with_settings(self, **changes: Any) -> Problem:
        return self._replace(settings=self.settings_now._replace(**changes))

    def moved(self, direction: float) -> Problem:
        """Return the problem at a nearby point, off any line of symmetry."""
        return self._replace(point=leaves.neighbour(self.point, direction))

    @property
    def place(self) -> str:
        """Name the point in a few words, however many numbers it has."""
        point = leaves.plain(self.point)
        if leaves.is_array(point):
            point = leaves.arrays().np.array2string(point, threshold=9, edgeitems=2)
        return f"z = {point}"

    @property
    def is_grid(self) -> bool:
        return self.new_grid is not None

    @property
    def is_complex(self) -> bool:
        return not leaves.is_real(self.point)

    def plain_values(self) -> list[Plain]:
        """Evaluate ``f`` with no step."""
        with Quiet():  # the stepped evaluation has given the warnings
            result = self.run([], [])
        return [leaves.plain(leaf) for leaf in self.spread(leaves_of(result))]

    def spread(self, found: list[Any]) -> list[Any]:
        """Give a constant result one value for each of many points."""
        if not self.is_grid:
            return found
        broadcast = leaves.arrays().np.broadcast_to
        return [x if leaves.is_array(x) else broadcast(x, self.point.shape) for x in found]

    def scale(self, seed: Plain) -> Sizes:
        """Return the size of the point, or of each point of a grid, in units of a seed."""
        size = leaves.magnitude(self.point)
        if self.is_grid or not leaves.is_array(size):
            return size
        least: float = leaves.arrays().least_ratio(size, seed)
        return least

    def new_unit(self, kind: Kind) -> Unit:
        unit = new_unit(kind, self.is_complex)
        if self.new_grid is not None:
            unit.grid = self.new_grid()
        if self.settings is not None:
            unit.doubts = Doubts(self.settings)
        return unit

    def new_units(self, seeds: Seeds, watches_edges: bool) -> list[Unit]:
        """Make a unit for each seed, or one for a series."""
        if self.by_series and len(seeds) > 1:
            units = [self.new_unit(kinds.for_order(len(seeds)))]
        else:
            units = [self.new_unit(kinds.for_step(self.h)) for _ in seeds]
        for seed, unit in zip(seeds, units, strict=False) if watches_edges else ():
            unit.point_size = leaves.largest(self.scale(seed))
        return units

    def run(self, seeds: Seeds, units: Sequence[Unit]) -> object:
        """Evaluate ``f`` with one nested step for each seed."""
        if self.is_limited and self.limit is not None:
            return self.limit.run(partial(self._replace(is_limited=False).run, seeds, units))
        z = self.point.copy() if leaves.is_array(self.point) and not units else self.point
        for seed, unit in zip(seeds, units, strict=not self.by_series):
            z = leaves.seeded(z, seed, unit)
        if self.settings is not None and self.settings.forced is not None:
            tests = LoopTests(self.settings.forced)
            for unit in units:
                unit.loop_tests = tests
        was_standing_in = STANDING_IN.get()
        try:
            try:
                STANDING_IN.set(was_standing_in or not units)
                return self._call(z, units)
            finally:
                _end(units, was_standing_in)
        except BaseException as error:  # Ctrl-C may have cut the first attempt short
            _end(units, was_standing_in)
            restore_interrupt(error)
            if isinstance(error, Exception) and any(unit.kind.given_up for unit in units):
                raise GivenUp from error
            raise

    def _call(self, z: object, units: Sequence[Unit]) -> object:
        # Apart from run, because in Python 3.12 an interrupt at a loop's jump can skip a finally.
        for unit in units:
            start(unit)
        result = self.f(z, *self.args)
        if not units or (session := units[0].session) is None:
            return result
        return session.set_apart(result)

    def evaluate(self, seeds: Seeds) -> Evaluation:
        """Evaluate with no check of the result."""
        units = self.new_units(seeds, watches_edges=False)
        return Evaluation(self, seeds, units, self.run(seeds, units))


def _end(units: Sequence[Unit], was_standing_in: bool) -> None:
    STANDING_IN.set(was_standing_in)
    for unit in reversed(units):
        finish(unit)


class Evaluation:
    """What ``f`` returned, and the units to read it by."""

    exponent = 0  # the seed was divided by 2 to this power, to keep the slopes in range

    def __init__(
        self, problem: Problem, seeds: Seeds, units: Sequence[Unit], result: object
    ) -> None:
        self.problem = problem.timed(units)
        self.seeds, self.units, self.result = seeds, units, result
        self.is_series = len(units) < len(seeds)
        if any(unit.kind.given_up for unit in units):
            raise GivenUp
        self.leaves = leaves_of(result)
        if units:
            self.leaves = [leaves.without_left_overs(x, units) for x in self.leaves]
        if problem.is_grid and units:
            _require_shapes(self.leaves, problem.point.shape, units)
        self.leaves = problem.spread(self.leaves)
        self._given = [problem.point, *problem.args]

    @cached_property
    def terms(self) -> list[list[tuple[Plain, Sizes]]]:
        """For each number of the result, each Taylor coefficient with its rounding error."""
        return [self.units[0].kind.coefficients(x) for x in self.leaves]

    @cached_property
    def nearby(self) -> dict[object, Evaluation | None]:
        """The evaluations of a series at other points, each of which serves every order."""
        return {}

    @property
    def is_stepped(self) -> bool:
        return any(leaves.holds(x, self.units) for x in self.leaves)

    @property
    def is_nonanalytic(self) -> bool:
        return any(leaves.holds(x, self.units) and x._nonanalytic for x in self.leaves)

    @property
    def may_mix_points(self) -> bool:
        return any(unit.grid is not None and unit.grid.may_mix for unit in self.units)

    @property
    def doubts(self) -> list[Doubts]:
        return doubts_in(self.units)

    @property
    def is_in_doubt(self) -> bool:
        is_nonanalytic, is_constant = self.is_nonanalytic, not self.is_stepped
        return any(is_in_doubt(unit, is_nonanalytic, True, is_constant) for unit in self.units)

    def subsets(self) -> list[Subset]:
        """Return one set of seeds for each distinct derivative that the evaluation holds."""
        count = len(self.seeds)
        if count == 2 and self.seeds[0] is not self.seeds[1]:
            return [(0,), (1,), (0, 1)]
        # Outermost first: a singular slope is a plain NaN, with no older unit inside it.
        return [tuple(range(start, count)) for start in reversed(range(count))]

    def coefficients(self, along: Collection[int]) -> list[Any]:
        """Return, for each number of the result, its derivative along the chosen seeds.

        For a series it is the Taylor coefficient, not yet rescaled by ``exponent``.
        """
        if self.is_series and along:
            return [terms[len(along)][0] for terms in self.terms]
        found: list[Any] = [leaves.coefficient(x, self.units, along) for x in self.leaves]
        return [x * 2.0**self.exponent for x in found] if self.exponent and along else found

    def plain_coefficients(self, along: Collection[int]) -> list[Plain]:
        return [leaves.plain(x) for x in self.coefficients(along)]

    def results(self, along: Collection[int]) -> list[Any]:
        """Return the coefficients as the caller gets them."""
        values = self.coefficients(())
        results: list[object] = []
        for value, part in zip(values, self.coefficients(along), strict=True):
            if along:
                with Quiet():
                    part = leaves.undefined_with(value, part)
            part = leaves.as_result(part, bool(along) and self.problem.is_complex)
            if leaves.is_array(part):
                part = leaves.arrays().independent(part, [*self._given, *results])
            results.append(part)
        self._given += [] if self.is_series else results  # no two terms share memory
        return results

    def shaped(self, numbers: Iterable[object]) -> object:
        """Put numbers into the shape that ``f`` returned."""
        return trees.rebuilt(self.result, numbers)

    def derivative(self, order: int) -> object:
        return self.shaped(self.results(range(order)))


def not_elementwise(evidence: str) -> ValueError:
    return ValueError(
        f"f is not elementwise: {evidence}. Use jacobian(f, z) for the derivative of each output "
        "by each input."
    )


def _require_shapes(found: Sequence[object], shape: tuple[int, ...], units: Sequence[Unit]) -> None:
    for leaf in found:
        if leaves.shape_of(leaf) != shape and (leaves.is_array(leaf) or leaves.holds(leaf, units)):
            raise not_elementwise(
                f"for points of shape {shape} it returned shape {leaves.shape_of(leaf)}"
            )
