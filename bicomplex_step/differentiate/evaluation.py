"""One call of ``f`` on a seeded point."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable, Sequence
from typing import Any, NamedTuple

from bicomplex_step.differentiate import leaves
from bicomplex_step.differentiate.results import leaves_of, rebuilt
from bicomplex_step.scalar.foreign import STANDING_IN
from bicomplex_step.scalar.unit import Unit, finish, new_unit, start


class Problem(NamedTuple):
    """A function and the point to differentiate it at, both checked."""

    f: Callable[..., Any]
    point: Any
    args: tuple[Any, ...]
    h: float
    elementwise: bool = True  # an array is many points, not one point with many coordinates
    settled: int = 0  # doubts that an earlier evaluation has cleared
    trusts_flat: bool = False
    sessions: list[Any] | None = None  # if given, it receives the session that wrap used

    @property
    def is_grid(self) -> bool:
        return self.elementwise and leaves.is_array(self.point)

    @property
    def is_complex(self) -> bool:
        return not leaves.is_real(self.point)

    def plain_values(self) -> list[Any]:
        """Evaluate ``f`` with no step."""
        with leaves.quiet():  # the stepped evaluation has given the warnings
            result = self.run([], [])
        return [leaves.plain(leaf) for leaf in self.spread(leaves_of(result))]

    def spread(self, found: list[Any]) -> list[Any]:
        """Give a constant result one value for each of many points."""
        if not self.is_grid:
            return found
        broadcast = leaves.arrays().np.broadcast_to
        return [x if leaves.is_array(x) else broadcast(x, self.point.shape) for x in found]

    def new_units(self, count: int) -> list[Unit]:
        units = [new_unit(self.h, self.is_complex) for _ in range(count)]
        for unit in units:
            unit.trusts_flat = self.trusts_flat
            if self.is_grid:
                from bicomplex_step.differentiate.checks.elementwise import Points

                unit.grid = Points(self.point.shape)
        return units

    def run(self, seeds: Sequence[Any], units: Sequence[Unit]) -> Any:
        """Evaluate ``f`` with one nested step for each seed."""
        z = self.point.copy() if leaves.is_array(self.point) and not units else self.point
        for seed, unit in zip(seeds, units, strict=True):
            z = leaves.seeded(z, seed, unit)
        was_standing_in = STANDING_IN.get()
        try:
            try:
                STANDING_IN.set(was_standing_in or not units)
                return self._call(z, units)
            finally:
                _end(units, was_standing_in)
        except BaseException:  # Ctrl-C may have cut the first attempt short
            _end(units, was_standing_in)
            raise

    def _call(self, z: Any, units: Sequence[Unit]) -> Any:
        # Apart from run, because in Python 3.12 an interrupt at a loop's jump can skip a finally.
        for unit in units:
            start(unit)
        result = self.f(z, *self.args)
        if not units or (session := units[0].session) is None:
            return result
        if self.sessions is not None:
            self.sessions[:] = [session]
        return session.set_apart(result)

    def evaluate(self, seeds: Sequence[Any]) -> Evaluation:
        """Evaluate with no check of the result."""
        units = self.new_units(len(seeds))
        return Evaluation(self, self.run(seeds, units), units)


def _end(units: Sequence[Unit], was_standing_in: bool) -> None:
    STANDING_IN.set(was_standing_in)
    for unit in reversed(units):
        finish(unit)


class Evaluation:
    """What ``f`` returned, and the units to read it by."""

    def __init__(self, problem: Problem, result: Any, units: Sequence[Unit]) -> None:
        self.problem = problem
        self.result = result
        self.units = units
        self.leaves = leaves_of(result)
        if units:
            self.leaves = [leaves.without_left_overs(x, units) for x in self.leaves]
        if problem.is_grid and units:
            require_shapes(self.leaves, problem.point.shape, units)
        self.leaves = problem.spread(self.leaves)
        self._given = [problem.point, *problem.args]

    @property
    def is_stepped(self) -> bool:
        return any(leaves.holds(x, self.units) for x in self.leaves)

    @property
    def is_nonanalytic(self) -> bool:
        return any(leaves.holds(x, self.units) and x._nonanalytic for x in self.leaves)

    def coefficients(self, along: Collection[int]) -> list[Any]:
        """Return, for each number of the result, its derivative along the chosen seeds."""
        return [leaves.coefficient(x, self.units, along) for x in self.leaves]

    def plain_coefficients(self, along: Collection[int]) -> list[Any]:
        return [leaves.plain(x) for x in self.coefficients(along)]

    def results(self, along: Collection[int]) -> list[Any]:
        """Return the coefficients as the caller gets them."""
        values = self.coefficients(())
        results = []
        for value, part in zip(values, self.coefficients(along), strict=True):
            if along:
                with leaves.quiet():
                    part = leaves.undefined_with(value, part)
            part = leaves.as_result(part, bool(along) and self.problem.is_complex)
            results.append(leaves.independent(part, self._given))
            self._given.append(results[-1])
        return results

    def shaped(self, numbers: Iterable[Any]) -> Any:
        """Put numbers into the shape that ``f`` returned."""
        return rebuilt(self.result, iter(numbers))

    def derivative(self, order: int) -> Any:
        return self.shaped(self.results(range(order)))


def not_elementwise(evidence: str) -> ValueError:
    return ValueError(
        f"f is not elementwise: {evidence}. Use jacobian(f, z) for the derivative of each output "
        "by each input."
    )


def require_shapes(found: Sequence[Any], shape: tuple[int, ...], units: Sequence[Unit]) -> None:
    for leaf in found:
        if leaves.shape_of(leaf) != shape and (leaves.is_array(leaf) or leaves.holds(leaf, units)):
            raise not_elementwise(
                f"for points of shape {shape} it returned shape {leaves.shape_of(leaf)}"
            )
