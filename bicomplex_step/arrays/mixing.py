"""Noticing when a function of many points may be combining them.

``derivative(f, Z)`` steps every point at once, which is right only for an elementwise ``f``.
An operation along an axis as long as one of ``Z``'s asks for a second evaluation to tell.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from bicomplex_step.arrays.qarray import QArray
from bicomplex_step.core import unit as units


def grids_of(x: Any) -> Iterator[units.Unit]:
    """Yield the units of ``x`` that step many points at once."""
    while type(x) is QArray and x._unit is not None:
        if x._unit.grid_lengths:
            yield x._unit
        x = x._value


def note_mixing(x: Any, axes: Any = None) -> None:
    """Note that an operation moves or combines elements of ``x`` along the axes (None: all)."""
    for unit in grids_of(x):
        shape = x.shape
        if axes is not None and shape:
            listed = axes if isinstance(axes, (tuple, list, range)) else (axes,)
            shape = [shape[axis % len(shape)] for axis in listed]
        if not unit.grid_lengths.isdisjoint(shape):
            unit.mixed = True


def note_selection(x: Any, count: int) -> None:
    """Note that a mask picked ``count`` points, which now lie along an axis of that length."""
    for unit in grids_of(x):
        if count > 1:
            unit.grid_lengths.add(count)


def note_transposition(x: Any) -> None:
    """Note a change in the order of axes, which shapes betray unless two are equally long."""
    for unit in grids_of(x):
        lengths = [length for length in x.shape if length in unit.grid_lengths]
        if len(set(lengths)) < len(lengths):
            unit.mixed = True


def note_reshaping(x: Any, shape: tuple[int, ...], order: str) -> None:
    """Note a new shape, unless it only flattens the points or puts them back."""
    before, after = ([n for n in dims if n != 1] for dims in (x.shape, shape))
    for unit in grids_of(x):
        kept = [[n for n in dims if n in unit.grid_lengths] for dims in (before, after)]
        whole = ([n for n in unit.grid_shape if n != 1], [x.size])
        if order != "C" or not (before == after or (kept[0] in whole and kept[1] in whole)):
            unit.mixed = True
