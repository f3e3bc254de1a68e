"""Elements at which an elementwise rule's formula breaks down, such as at zero or at overflow.

The code for numbers knows those cases, so the few such elements are sent through it.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from bicomplex_step.dispatch import parts, partwise
from bicomplex_step.dispatch.registry import Rule
from bicomplex_step.dispatch.types import Array, Mask
from bicomplex_step.scalar.parts import is_overflow, only_overflows
from bicomplex_step.scalar.unit import Unit


def _elements(x: object, mask: Mask) -> list[object]:
    """Return the chosen elements of an operand, as if it were broadcast."""
    shape = parts.shape_of(x)
    places = np.argwhere(mask)[:, mask.ndim - len(shape) :] * (np.array(shape, int) > 1)
    if not parts.is_array(x):
        return [parts.as_scalar(x) if parts.is_stepped(x) else np.asarray(x)[()]] * len(places)
    return [partwise.element(x, tuple(index)) for index in places.tolist()]


def _one_by_one(rule: Rule, args: Sequence[object], mask: Mask) -> Array:
    assert rule.on_scalars is not None
    found: Array = parts.pack(list(map(rule.on_scalars, *[_elements(x, mask) for x in args])))
    return found


def by_numbers(rule: Rule, args: Sequence[object]) -> Any:
    """Apply an elementwise rule to each element in turn."""
    args = list(map(parts.operand, args))
    everywhere = np.ones(np.broadcast_shapes(*map(parts.shape_of, args)), bool)
    return np.reshape(_one_by_one(rule, args, everywhere), everywhere.shape)[()]


def _flat_after_overflow(rule: Rule, args: Sequence[Array], value: Array, unit: Unit) -> Mask:
    """Note new infinities. Return where the result is constant after one, as 1/(exp(x) + 1) is."""
    stepped, is_new = [x for x in args if parts.is_stepped(x)], np.isinf(value)
    for x in args:
        is_new = is_new & np.isfinite(parts.plain(x))
    if np.any(is_new):
        is_overflow(rule.evaluate, args, unit, is_new)
    is_flat = np.zeros(value.shape, bool)
    for each in filter(only_overflows, stepped):
        # With a second stepped operand, only a result that has vanished is sure to be flat.
        has_settled = np.isfinite(value) if len(stepped) == 1 else value == 0
        is_flat |= np.isinf(parts.plain(each)) & has_settled
    return is_flat


def mended(rule: Rule, args: Sequence[Array], value: Array, slope: Any, unit: Unit) -> Any:
    """Recompute the elements of a slope that are not finite, by the code for numbers."""
    value, args = np.asarray(parts.plain(value)), list(map(parts.operand, args))
    is_flat = _flat_after_overflow(rule, args, value, unit)
    is_broken = np.asarray(~np.isfinite(abs(parts.plain(slope))) & np.isfinite(value) & ~is_flat)
    if is_flat.any():
        slope = _replaced(slope, is_flat, 0.0, value, unit)
    if is_broken.any():
        found = parts.dense_split(_one_by_one(rule, args, is_broken), unit)[1]
        slope = _replaced(slope, is_broken, found, value, unit)
    return slope


def _replaced(slope: Any, mask: Mask, new: Any, value: Array, unit: Unit) -> object:
    """Return a copy of a slope, with new elements where a mask is true."""
    is_complex = parts.is_complex(slope) or parts.is_complex(new)
    template = np.empty(mask.shape, np.result_type(value, 1j if is_complex else 1.0))
    if not unit.kind.nests:
        copy = unit.kind.for_arrays().for_array(slope, mask.shape).laid_out(template)
    else:
        copy = parts.writable(template)
        copy[...] = slope
    copy[mask] = new
    return parts.operand(copy) if parts.is_box(copy) else copy
