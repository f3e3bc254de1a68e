"""Noticing when a function of many points may be combining them.

``derivative(f, Z)`` steps every point at once, which is right only for an elementwise ``f``.
An operation along an axis as long as one of ``Z``'s asks for a second evaluation to tell.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from bicomplex_step.arrays.qarray import QArray
from bicomplex_step.scalar.watching.grid import Grid


def grids_of(x: Any) -> Iterator[Grid]:
    """Yield the watcher of each unit of ``x`` that steps many points at once."""
    while type(x) is QArray and x._unit is not None:
        if x._unit.grid is not None:
            yield x._unit.grid
        x = x._value


def note_mixing(x: Any, axes: Any = None) -> None:
    for grid in grids_of(x):
        grid.note_mixing(x.shape, axes)


def note_length(x: Any, length: int) -> None:
    for grid in grids_of(x):
        grid.note_length(length)


def note_mask(x: Any, mask: Any, storing: bool) -> None:
    for grid in grids_of(x):
        grid.note_mask(mask, storing)


def note_transposition(x: Any) -> None:
    for grid in grids_of(x):
        grid.note_transposition(x.shape)


def note_reshaping(x: Any, shape: tuple[int, ...], order: str) -> None:
    for grid in grids_of(x):
        grid.note_reshaping(x.shape, shape, order)
