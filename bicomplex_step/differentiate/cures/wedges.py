"""Moves that reach a piece which holds only in a narrow wedge, as that of ``max(0, min(a, b))``.

Random moves would miss it. But a wedge is bounded or crossed by the plane on which some tie holds,
and changing that tie's weight alone changes the gradient along the plane's normal.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING

import numpy as np

from bicomplex_step.differentiate import leaves
from bicomplex_step.differentiate.array_leaves import Reals
from bicomplex_step.differentiate.cures import ties
from bicomplex_step.differentiate.cures.inquiry import Inquiry
from bicomplex_step.differentiate.cures.rays import Moves, largest_in_columns
from bicomplex_step.scalar.doubts.ties import IGNORES_TIES

if TYPE_CHECKING:
    from bicomplex_step.slopes.kind import Plain, Shape

_MOST_TIES = 24  # that are changed one by one
_MOST_APART = 6
_PURE_DRAWS = 8


class _Weights:
    """Always the same random weights, but for one tie, which is given by its turn."""

    def __init__(self, changed: int) -> None:
        self.changed, self.count, self._random = changed, 0, np.random.default_rng(0).random

    def __call__(self, shape: Shape) -> Plain:
        found = self._random(shape)
        # Each element has a turn, unless there are many.
        turns = self.count + 1 + np.arange(found.size).reshape(shape) * (found.size <= _MOST_APART)
        self.count = int(np.max(turns, initial=self.count))
        return np.where(turns == self.changed, found / 2, found)[()]


def _pure_weights(draw: int) -> Callable[[Shape], Plain]:
    """Return weights by which each tie of two takes one of its pieces."""
    random = np.random.default_rng(draw).random
    return lambda shape: np.round(random(shape))


def _jacobian(inquiry: Inquiry, weights: Callable[[Shape], Plain]) -> Reals | None:
    token = IGNORES_TIES.set(True)
    try:
        with ties.weighted(weights):
            found = inquiry.attempt(inquiry.problem.with_settings(trusts_flat=True))
    finally:
        IGNORES_TIES.reset(token)
    if found is None:
        return None
    rows = [
        np.reshape(leaves.plain(x), (-1, inquiry.problem.point.size)) for x in found.derivatives[1]
    ]
    joined: Reals = np.nan_to_num(np.concatenate(rows).real, posinf=0.0, neginf=0.0)
    return joined


def into_wedges(inquiry: Inquiry, moves: Moves, limit: Reals) -> Iterator[Reals]:
    """Yield moves for a real point. ``limit`` is the Jacobian of the pieces found so far."""
    inquiry = Inquiry(inquiry.question._replace(orders=range(1, 2)), ())
    if (base := _jacobian(inquiry, counter := _Weights(0))) is None or not counter.count:
        return
    turns = np.unique(np.linspace(1, counter.count, _MOST_TIES).round()).astype(int)
    changed = (_jacobian(inquiry, _Weights(turn)) for turn in turns)
    normals = [x - base for x in changed if x is not None]
    normals = [np.where(np.abs(x) > 1e-13 * np.abs(base), x, 0.0) for x in normals]
    rates = largest_in_columns(np.concatenate([0 * base, *normals]))
    for rows in filter(np.any, normals):
        yield from moves.beside_plane(rows[np.argmax(np.abs(rows) @ moves.lengths)], rates)
    yield from moves.at_random(rates)
    # Where many ties bound one wedge, the gradients of its pieces all rise in it.
    pieces = (_jacobian(inquiry, _pure_weights(draw)) for draw in range(_PURE_DRAWS))
    gaps = np.array([x - limit for x in pieces if x is not None])
    if gaps.any():
        yield moves.up(gaps[:, np.argmax(np.abs(gaps).max(axis=(0, 2)))])
