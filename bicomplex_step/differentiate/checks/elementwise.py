"""Many points at once: checking that ``f`` treats each on its own."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from bicomplex_step.differentiate import leaves
from bicomplex_step.differentiate.evaluation import Evaluation, not_elementwise
from bicomplex_step.dispatch.buffers import loops
from bicomplex_step.scalar.quiet import Quiet

if TYPE_CHECKING:
    from bicomplex_step.differentiate.leaves import Plain, Sizes

_RESCALING = (5**0.5 - 1) / 2  # far from every ratio of small integers
_MOST_ORDERS = 16  # beyond, the powers of the weights could leave the range of doubles
_UNDERFLOW = 1e-300


class Points:
    """What was done to a grid's points. Any axis as long as one of the grid's may hold them."""

    def __init__(self, points: NDArray[np.number]) -> None:
        self.points, self.shape = points, points.shape
        self.lengths = {*self.shape, points.size} - {0, 1}
        self.mixed = False
        self.watched = loops.smallest_place(points)  # most removable points are at zero
        self.divisor_rates: Sizes = 0.0
        # For each count, the latest mask that picks so many, and whether it stored them back.
        self.selections: dict[int, tuple[object, bool]] = {}

    @cached_property
    def sizes(self) -> Sizes:
        return leaves.magnitude(self.points)

    @property
    def may_mix(self) -> bool:
        """Whether ``f`` moved points, or picked some by a mask and never put them back."""
        return self.mixed or not all(stored for _, stored in self.selections.values())

    def note_rates(self, rates: NDArray[np.floating]) -> None:
        if rates.shape != self.shape:  # which point has which rate is unknown
            rates = rates.max()
        self.divisor_rates = np.maximum(self.divisor_rates, rates)
        if rates.ndim:
            self.watched = int(np.argmax(self.divisor_rates))

    def note_mixing(self, shape: Sequence[int], axes: int | Sequence[int] | None = None) -> None:
        if axes is not None and shape:
            listed = axes if isinstance(axes, Sequence) else (axes,)
            shape = [shape[axis % len(shape)] for axis in listed]
        self.mixed |= not self.lengths.isdisjoint(shape)

    def note_length(self, length: int) -> None:
        self.mixed |= length in self.lengths

    def note_mask(self, mask: NDArray[np.bool_], storing: bool) -> None:
        """Points stay in place if they go back through the mask that picked them."""
        count, pattern = int(np.count_nonzero(mask)), (mask.shape, mask.tobytes())
        if count and self.lengths:
            latest, stored = self.selections.get(count, (None, True))
            self.mixed |= latest != pattern and (storing or not stored)
            self.selections[count] = (pattern, storing)
            self.lengths |= {count} - {1}  # the points now lie along an axis of that length

    def note_transposition(self, shape: Sequence[int]) -> None:
        """Shapes show a change in the order of axes, unless two are equally long."""
        lengths = [length for length in shape if length in self.lengths]
        self.mixed |= len(set(lengths)) < len(lengths)

    def note_reshaping(
        self, old_shape: Sequence[int], new_shape: Sequence[int], order: str
    ) -> None:
        """A new shape is harmless if it only flattens the points or puts them back."""
        old, new = _squeezed(old_shape), _squeezed(new_shape)
        if old != new and self.lengths:
            before, after = self._around_each(old), self._around_each(new)
            self.mixed |= order != "C" or before is None or before != after

    def _around_each(self, dims: list[int]) -> int | None:
        """Count the elements of each point's trailing axes, if the points lie in their order."""
        places = [axis for axis, n in enumerate(dims) if n in self.lengths]
        points = dims[places[0] : places[-1] + 1] if places else []
        if points in (_squeezed(self.shape), [math.prod(self.shape)]):
            return math.prod(dims[places[-1] + 1 :]) if places else 1
        return None


def _squeezed(shape: Sequence[int]) -> list[int]:
    return [length for length in shape if length != 1]


def _slopes(evaluation: Evaluation, weights: Sizes = 1.0) -> list[Plain]:
    """Return the derivatives of each order, as they would be for seeds of weight 1."""
    return [
        slope / weights**order
        for order in range(1, min(len(evaluation.seeds), _MOST_ORDERS) + 1)
        for slope in evaluation.plain_coefficients(range(order))
    ]


def _recurs(slope: Plain, gap: Plain, gap_again: Plain) -> bool:
    """Say whether a gap stands out from the rounding, at its own point or over the whole grid."""
    gap, noise = (leaves.finite_or_zero(np.abs(x)) for x in (gap, gap - gap_again))
    noise = noise + 1e-16 * leaves.finite_or_zero(np.abs(slope)) + _UNDERFLOW
    return leaves.anywhere(gap > np.minimum(1e8 * noise, 1e4 * np.max(noise)))


def _distinct_weights(shape: tuple[int, ...]) -> tuple[Sizes, Sizes]:
    """Return seeds that all differ, and powers of two near them, which change no rounding."""
    size = math.prod(shape)
    rank = np.random.default_rng(0).permutation(size).reshape(shape)
    powers = np.ldexp(1.0 - 2 * (rank % 2), rank % 11 - 5)
    return powers * np.exp2(rank // 22 / (size // 22 + 1)), powers


def _is_coupled(evaluation: Evaluation) -> bool:
    def weighted(weights: Sizes) -> list[Plain]:
        seeds = [weights * seed for seed in evaluation.seeds[:_MOST_ORDERS]]
        return _slopes(evaluation.problem.evaluate(seeds), weights)

    weights, powers_of_two = _distinct_weights(evaluation.problem.point.shape)
    slopes, others = _slopes(evaluation), weighted(weights)
    if not any(
        leaves.differs(a, b, 1e-12 * np.abs(a)) for a, b in zip(slopes, others, strict=True)
    ):
        return False
    # Either points are coupled, or terms cancel and the weights changed their rounding.
    for slope, exact in zip(slopes, weighted(powers_of_two), strict=True):
        if leaves.differs(slope, exact, 1e-9 * np.abs(slope) + 1e-12 * leaves.largest(slope)):
            return True
    # Powers of two are too few to tell all points apart. But with every seed rescaled, the gap
    # that a coupling makes is the same again, and one that rounding makes is not.
    again = zip(slopes, others, weighted(_RESCALING), weighted(_RESCALING * weights), strict=True)
    return any(_recurs(a, b - a, d - c) for a, b, c, d in again)


def require_elementwise(evaluation: Evaluation) -> None:
    """Step each point by a different amount, and see that each slope follows its own point."""
    with Quiet():
        if _is_coupled(evaluation):
            raise not_elementwise("an element of its result depends on other points")
