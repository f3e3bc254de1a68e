"""Running a rule's linear map on a batch of slopes.

The map is made once. Unless the rule says that it can take them all together, it is then called
on one row after another, which is always right.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from functools import reduce
from typing import Any

import numpy as np

from bicomplex_step.dispatch import binding
from bicomplex_step.dispatch.registry import Rule
from bicomplex_step.dispatch.slopes.batch import Batch, Inputs, new_batch, union
from bicomplex_step.dispatch.types import Array, LinearMap, Routine


def positions(shape: tuple[int, ...], first: int = 1) -> Array:
    """Number the elements. Zero is kept for an element that comes from nowhere."""
    return np.arange(float(first), first + int(np.prod(shape))).reshape(shape)


def gathered(batches: Sequence[Batch], places: Array) -> Batch:
    """Move the slopes as the ``positions`` of their elements were. They share their inputs."""
    first, index = batches[0], np.asarray(places).real.astype(np.intp)
    flat = [each.rows.reshape(len(first.inputs), int(np.prod(each.shape))) for each in batches]
    first.group.require_room(len(first.inputs), 8 * index.size)
    if len(flat) == 1 and index.all():
        return first.like(flat[0].take(index - 1, axis=1))
    return first.like(np.hstack([np.zeros((len(first.inputs), 1)), *flat]).take(index, axis=1))


def _each(convert: Callable[..., object], value: object, *found: Any) -> Any:
    """Convert the slope of one result, or of each in a tuple."""
    if isinstance(value, (tuple, list)):
        return [_each(convert, x, *(each[k] for each in found)) for k, x in enumerate(value)]
    return None if found[0] is None else convert(getattr(value, "shape", ()), *found)


def _product(a: Array, b: Array, da: Array | None, db: Array | None) -> Array:
    terms = [] if da is None else [da @ b]
    if db is not None:
        terms.append(db @ a.T if b.ndim == 1 else a @ db)
    return reduce(np.add, terms)


def slopes_of(
    rule: Rule,
    group: Inputs,
    linear_map: LinearMap,
    value: Any,
    args: Sequence[Any],
    options: Mapping[str, Any],
    values: Sequence[Any],
    slopes: Sequence[Any],
) -> Any:
    """Return the batch of slopes of ``value``, given those of the operands' ``values``."""
    if any(hasattr(x, "_unit") for x in values):
        return np.nan if group.is_over else group.give_up()
    given = [
        group.batch_of(s, np.shape(v))
        if type(s) is Batch or (s is not None and np.any(s))
        else None
        for v, s in zip(values, slopes, strict=True)
    ]
    inputs = reduce(union, [each.inputs if each is not None else () for each in given]) or (0,)
    given = [None if each is None else each.over(inputs) for each in given]
    if not any(each is not None for each in given):
        return linear_map(*slopes)
    largest = max(np.size(x) for x in (value if isinstance(value, (tuple, list)) else [value]))
    group.require_room(len(inputs), 8 * largest)

    def whole(shape: tuple[int, ...], rows: Array) -> Batch:
        return new_batch(group, inputs, np.broadcast_to(rows, (len(inputs), *shape)))

    def filled(convert: Routine) -> list[Any]:
        return [s if each is None else convert(each) for each, s in zip(given, slopes, strict=True)]

    if rule.elementwise:
        ndim = max(map(np.ndim, [*args, *options.values()]))
        return _each(whole, value, linear_map(*filled(lambda each: each.aligned(ndim))))
    if rule.moves_elements:
        batches = [each for each in given if each is not None]
        starts = iter(np.cumsum([1, *(int(np.prod(each.shape)) for each in batches)]))
        places = linear_map(*filled(lambda each: positions(each.shape, next(starts))))
        return _each(lambda shape, found: gathered(batches, found), value, places)
    rows = filled(lambda each: each.rows)
    if (
        rule.takes_stacks
        and rule.along == "axis"
        and options.keys() <= {"axis", "n", "norm", "keepdims"}
    ):
        axis = binding.axes_of(rule.function, args, options)
        if axis is None:
            rows[0], axis = rows[0].reshape(len(inputs), np.size(values[0])), 0
        shifted = np.add(axis, np.greater_equal(axis, 0)).tolist()
        found = rule.evaluate(
            rows[0], **{**options, "axis": tuple(shifted) if np.ndim(axis) else shifted}
        )
        return new_batch(group, inputs, found.reshape(len(inputs), *np.shape(value)))
    if rule.takes_stacks and rule.along != "axis":
        if rule.kind != "multilinear":
            return _each(whole, value, linear_map(*rows))
        if not options and all(0 < np.ndim(x) <= 2 for x in values):
            return new_batch(group, inputs, _product(*values, *rows))
    found = [linear_map(*filled(lambda each, k=k: each.rows[k])) for k in range(len(inputs))]

    def stacked(shape: tuple[int, ...], *each: Array) -> Batch:
        return new_batch(
            group,
            inputs,
            np.array([x if np.shape(x) == shape else np.broadcast_to(x, shape) for x in each]),
        )

    return _each(stacked, value, *found)
