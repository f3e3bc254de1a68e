"""Helpers for writing rules. All of them accept stepped arguments."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import cast

import numpy as np
from numpy.lib.array_utils import normalize_axis_tuple

from bicomplex_step.differentiate.jacobians import jacobian
from bicomplex_step.differentiate.nested import directional
from bicomplex_step.dispatch.apply import apply, on_values
from bicomplex_step.dispatch.callbacks import Callback, as_number
from bicomplex_step.dispatch.decisions import steps_differ
from bicomplex_step.dispatch.parts import (
    as_array,
    depth,
    holds_steps,
    is_complex,
    is_finite,
    newest,
    operand,
    plain,
    split_all,
    unsupported,
)
from bicomplex_step.dispatch.partwise import (
    as_complex,
    drop_imaginary,
    from_real_parts,
    with_library_value,
    with_value,
)
from bicomplex_step.dispatch.registry import RULES, NoSlope
from bicomplex_step.dispatch.types import (
    Array,
    ArrayFunction,
    Axes,
    Indices,
    LibraryFunction,
    LinearMap,
    Mask,
    PlainArray,
    UserFunction,
)
from bicomplex_step.scalar.doubts.ties import IGNORES_TIES
from bicomplex_step.scalar.quiet import Quiet

__all__ = [
    "Array",
    "ArrayFunction",
    "Axes",
    "Callback",
    "Indices",
    "LibraryFunction",
    "LinearMap",
    "Mask",
    "NoSlope",
    "PlainArray",
    "UserFunction",
    "as_array",
    "as_complex",
    "as_number",
    "depth",
    "directional",
    "drop_imaginary",
    "from_real_parts",
    "holds_steps",
    "is_complex",
    "is_finite",
    "jacobian",
    "on_values",
    "operand",
    "plain",
    "steps_differ",
    "unsupported",
    "with_value",
]

# A formula in operations that take steps. It has the arguments of the function that it stands for.
Formula = Callable[..., object]
ArrayFormula = Callable[..., Array]  # one that returns a single array

# Sample arguments, well apart from each other and from every kink, jump and cut.
VECTOR, OTHER_VECTOR = np.array([0.83, 0.21, 0.37]), np.array([0.46, 0.92, 0.15])
MATRIX = np.array([[1.83, 0.24, 0.33], [0.13, 0.66, 0.29], [0.44, 0.58, 2.94]])
OTHER_MATRIX = np.array([[0.71, 0.12, 0.95], [0.41, 0.87, 0.62], [0.27, 0.35, 0.53]])


def nan_where(slope: Array, mask: Mask) -> Array:
    """Make the slope NaN where there is none: an error only if it reaches the result."""
    if not np.count_nonzero(mask) or IGNORES_TIES.get():
        return slope
    return slope * np.where(mask, np.nan, 1.0)


def with_slope_of(function: LibraryFunction, value: Array, *arrays: object) -> object:
    """Give ``value`` the slope of ``function(*arrays)``, which it equals but for rounding."""
    unit = newest(arrays)
    if unit is None:
        return value
    is_nested = holds_steps(split_all(arrays, unit, True)[0])
    with Quiet():
        found = apply(RULES[function], arrays, {}, None if is_nested else value)
    return with_library_value(found, value)


def as_rows(a: object, axis: Axes) -> Array:
    """Merge the axes to be reduced into the last one."""
    array = as_array(a)
    if array.ndim == 1 and axis in (None, 0, -1):
        return array
    axes = normalize_axis_tuple(range(array.ndim) if axis is None else axis, array.ndim)
    kept = array.ndim - len(axes)
    last = tuple(range(kept, array.ndim))
    moved = array if axes == last else np.moveaxis(array, axes, last)
    count = math.prod(moved.shape[kept:])
    return moved if len(axes) == 1 else moved.reshape((*moved.shape[:kept], count))


def squared_modulus(x: Array) -> Array:
    """Return ``abs(x)**2`` with no kink at zero."""
    return (x * np.conjugate(x)).real if is_complex(x) else x * x


def adjoint(a: Array) -> Array:
    return (np.conjugate(a) if is_complex(a) else a).mT


def piecewise(condition: Mask, if_true: Formula, if_false: Formula, *arguments: Array) -> Array:
    """Evaluate each branch only on its own elements."""
    condition = np.asarray(condition)
    result: Array
    count = np.count_nonzero(condition) if condition.ndim else bool(condition)
    if count in (0, condition.size):
        result = cast("Array", (if_true if count == condition.size else if_false)(*arguments))
    elif holds_steps(arguments):
        # The other branch's elements, which may be singular here, become copies of a safe one.
        def safe(mask: Mask) -> list[Array]:
            place = np.unravel_index(mask.argmax(), mask.shape)
            return [
                np.where(mask, x, np.broadcast_to(plain(x), mask.shape)[place]) for x in arguments
            ]

        chosen = cast("Array", if_true(*safe(condition)))
        others = cast("Array", if_false(*safe(~condition)))
        result = as_array(np.where(condition, chosen, others))
    else:
        spread = [np.broadcast_to(x, condition.shape) for x in arguments]
        chosen = cast("Array", if_true(*(x[condition] for x in spread)))
        others = cast("Array", if_false(*(x[~condition] for x in spread)))
        result = np.empty(condition.shape, np.result_type(chosen, others))
        result[condition], result[~condition] = chosen, others
    return result
