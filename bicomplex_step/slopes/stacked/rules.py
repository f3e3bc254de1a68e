"""Running a rule's linear map on all rows of a slope.

The map is made once. Unless the rule says that it can take the rows together, it is then called on
one after another, which is always right.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from functools import partial, reduce
from typing import TYPE_CHECKING, Any

import numpy as np

from bicomplex_step.dispatch import binding
from bicomplex_step.slopes.by_columns import for_each_result
from bicomplex_step.slopes.stacked.rows import Rows, Stacked, gathered, new_rows, positions, union

if TYPE_CHECKING:
    from bicomplex_step.slopes.kind import AnySlope, Plain, RuleCall, Shape


def _product(a: Plain, b: Plain, da: Plain | None, db: Plain | None) -> Plain:
    terms = [] if da is None else [da @ b]
    if db is not None:
        terms.append(db @ a.T if b.ndim == 1 else a @ db)
    return reduce(np.add, terms)


def _along_axis(call: RuleCall, rows: Plain) -> Plain:
    """Apply a linear function that takes ``axis`` to rows, whose own axis comes first."""
    axis = binding.axes_of(call.rule.function, call.args, call.options)
    if axis is None:
        rows, axis = rows.reshape(len(rows), math.prod(rows.shape[1:])), 0
    shifted = np.add(axis, np.greater_equal(axis, 0)).tolist()
    options = {**call.options, "axis": tuple(shifted) if np.ndim(axis) else shifted}
    return call.rule.evaluate(rows, **options)


def through(
    kind: Stacked, call: RuleCall, value: Any, values: Sequence[Plain], slopes: Sequence[AnySlope]
) -> AnySlope:
    """Do what ``Kind.through`` does."""
    rule, linear_map = call.rule, call.linear_map(value, values)
    given = [
        kind.for_array(s, np.shape(v)) if type(s) is Rows or np.any(s) else None
        for v, s in zip(values, slopes, strict=True)
    ]
    inputs = reduce(union, [each.inputs if each is not None else () for each in given]) or (0,)
    given = [None if each is None else each.over(inputs) for each in given]
    moving = [each for each in given if each is not None]
    if not moving:
        return linear_map(*slopes)
    largest = max(np.size(x) for x in (value if isinstance(value, (tuple, list)) else [value]))
    kind.require_room(len(inputs), 8 * largest)

    def filled(convert: Callable[[Rows], Plain]) -> list[Any]:
        return [s if each is None else convert(each) for each, s in zip(given, slopes, strict=True)]

    def whole(shape: Shape, rows: Plain) -> Rows:
        return new_rows(kind, inputs, np.broadcast_to(rows, (len(inputs), *shape)))

    def stacked(shape: Shape, *each: Plain) -> Rows:
        rows = [x if np.shape(x) == shape else np.broadcast_to(x, shape) for x in each]
        return new_rows(kind, inputs, np.array(rows))

    if rule.elementwise:
        args, options = call.filled(values)
        ndim = max(map(np.ndim, [*args, *options.values()]))
        return for_each_result(whole, value, linear_map(*filled(lambda each: each.aligned(ndim))))
    if rule.moves_elements:
        starts = iter(np.cumsum([1, *(math.prod(each.shape) for each in moving)]))
        places = linear_map(*filled(lambda each: positions(each.shape, next(starts))))
        return for_each_result(lambda shape, found: gathered(moving, found), value, places)
    if rule.takes_stacks:
        rows = filled(lambda each: each.rows)
        if rule.along == "axis":
            if call.options.keys() <= {"axis", "n", "norm", "keepdims"}:
                found = _along_axis(call, rows[0])
                return new_rows(kind, inputs, found.reshape(len(inputs), *np.shape(value)))
        elif rule.kind != "multilinear":
            return for_each_result(whole, value, linear_map(*rows))
        elif not call.options and all(0 < np.ndim(x) <= 2 for x in values):
            return new_rows(kind, inputs, _product(*values, *rows))
    found = [linear_map(*filled(partial(_row, k))) for k in range(len(inputs))]
    return for_each_result(stacked, value, *found)


def _row(index: int, slope: Rows) -> Plain:
    return slope.rows[index]
