"""One call of ``f`` on a seeded point."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable, Sequence
from typing import Any, NamedTuple

from bicomplex_step.core.unit import Unit, new_unit
from bicomplex_step.differentiate import leaves
from bicomplex_step.differentiate.results import leaves_of, rebuilt


class Problem(NamedTuple):
    """A function and the point to differentiate it at, both checked."""

    f: Callable[..., Any]
    point: Any
    args: tuple[Any, ...]
    h: float

    @property
    def is_complex(self) -> bool:
        return not leaves.is_real(self.point)

    def plain_values(self) -> list[Any]:
        """Evaluate ``f`` with no step."""
        return [leaves.plain(leaf) for leaf in leaves_of(self.f(self.point, *self.args))]

    def new_units(self, count: int) -> list[Unit]:
        return [new_unit(self.h, self.is_complex) for _ in range(count)]

    def run(self, seeds: Sequence[Any], units: Sequence[Unit]) -> Any:
        """Evaluate ``f`` with one nested step for each seed."""
        z = self.point
        for seed, unit in zip(seeds, units, strict=True):
            z = leaves.seeded(z, seed, unit)
        try:
            return self.f(z, *self.args)
        finally:
            for unit in units:
                unit.finished = True

    def evaluate(self, seeds: Sequence[Any]) -> Evaluation:
        """Evaluate with no check of the result."""
        units = self.new_units(len(seeds))
        return Evaluation(self, self.run(seeds, units), units)


class Evaluation:
    """What ``f`` returned, and the units to read it by."""

    def __init__(self, problem: Problem, result: Any, units: Sequence[Unit]) -> None:
        self.problem = problem
        self.result = result
        self.units = units
        self.leaves = leaves_of(result)
        if units:
            oldest = units[0].serial
            self.leaves = [leaves.without_left_overs(x, units, oldest) for x in self.leaves]

    @property
    def is_stepped(self) -> bool:
        return any(leaves.holds(x, self.units) for x in self.leaves)

    @property
    def is_marked(self) -> bool:
        return any(leaves.holds(x, self.units) and x._marked for x in self.leaves)

    def coefficients(self, along: Collection[int]) -> list[Any]:
        """Return, for each number of the result, its derivative along the chosen seeds."""
        return [leaves.coefficient(x, self.units, along) for x in self.leaves]

    def plain_coefficients(self, along: Collection[int]) -> list[Any]:
        return [leaves.plain(x) for x in self.coefficients(along)]

    def results(self, along: Collection[int]) -> list[Any]:
        """Return the coefficients as the caller gets them."""
        values = self.coefficients(())
        if not along:
            return [leaves.as_result(value, False) for value in values]
        return [
            leaves.as_result(leaves.undefined_with(value, slope), self.problem.is_complex)
            for value, slope in zip(values, self.coefficients(along), strict=True)
        ]

    def shaped(self, numbers: Iterable[Any]) -> Any:
        """Put numbers into the shape that ``f`` returned."""
        return rebuilt(self.result, iter(numbers))

    def derivative(self, order: int) -> Any:
        return self.shaped(self.results(range(order)))
