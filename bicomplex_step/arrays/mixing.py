"""Noticing when a function of many points may be combining them.

``derivative(f, Z)`` steps every point at once, which is right only for an elementwise ``f``.
An operation along an axis as long as one of ``Z``'s asks for a second evaluation to tell.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from bicomplex_step.arrays.qarray import QArray
from bicomplex_step.scalar import unit as units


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


def note_length(x: Any, length: int) -> None:
    """Note that ``x`` is spread over this many places, in an order or at an offset unknown."""
    for unit in grids_of(x):
        if length in unit.grid_lengths:
            unit.mixed = True


def note_mask(x: Any, mask: Any, storing: bool) -> None:
    """Note that a mask picks the points of ``x``, or stores ``x``.

    Points stay in place if they go back through the mask that picked them.
    """
    count, pattern = int(np.count_nonzero(mask)), (mask.shape, mask.tobytes())
    for unit in grids_of(x) if count else ():
        latest, stored = unit.selections.get(count, (None, True))
        if latest != pattern and (storing or not stored):
            unit.mixed = True
        unit.selections[count] = (pattern, storing)
        if count > 1:  # the points now lie along an axis of that length
            unit.grid_lengths.add(count)


def note_transposition(x: Any) -> None:
    """Note a change in the order of axes, which shapes betray unless two are equally long."""
    for unit in grids_of(x):
        lengths = [length for length in x.shape if length in unit.grid_lengths]
        if len(set(lengths)) < len(lengths):
            unit.mixed = True


def _around_points(shape: tuple[int, ...], unit: units.Unit) -> int | None:
    """Count the elements of each point's trailing axes, if the points lie in their own order."""
    dims = [n for n in shape if n != 1]
    places = [axis for axis, n in enumerate(dims) if n in unit.grid_lengths]
    points = dims[places[0] : places[-1] + 1] if places else []
    if points in ([n for n in unit.grid_shape if n != 1], [math.prod(unit.grid_shape)]):
        return math.prod(dims[places[-1] + 1 :]) if places else 1
    return None


def note_reshaping(x: Any, shape: tuple[int, ...], order: str) -> None:
    """Note a new shape, unless it only flattens the points or puts them back."""
    for unit in grids_of(x):
        same = [n for n in x.shape if n != 1] == [n for n in shape if n != 1]
        before, after = _around_points(x.shape, unit), _around_points(shape, unit)
        if not same and (order != "C" or before is None or before != after):
            unit.mixed = True
