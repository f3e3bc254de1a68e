"""Applying the derivative rules to whole arrays.

Slopes are computed for all elements at once. The few elements at which that breaks down, and
any array with a finite step, go through the scalar code, which knows every special case.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial
from types import SimpleNamespace
from typing import Any

import numpy as np

from bicomplex_step.arrays import parts
from bicomplex_step.arrays.blocks import in_blocks
from bicomplex_step.arrays.parts import is_stepped, make, plain, shape_of, split
from bicomplex_step.arrays.qarray import QArray
from bicomplex_step.scalar import rules
from bicomplex_step.scalar.arithmetic import chain_slope
from bicomplex_step.scalar.functions import Function
from bicomplex_step.scalar.number import as_numpy

# (value, values of the operands, their slopes) -> slope
SlopeRule = Callable[[Any, Sequence[Any], Sequence[Any]], Any]

# NumPy's names for the functions in the table of rules, where they differ.
_NUMPY_NAMES = {name: "arc" + name[1:] for name in "asin acos atan asinh acosh atanh".split()}


def ufunc_for(name: str) -> Any:
    return getattr(np, _NUMPY_NAMES.get(name, name))


def _is_array(x: Any) -> bool:
    return type(x) is QArray or type(x) is np.ndarray


def _at(scalar: Callable[..., Any], operands: Sequence[Any], indices: Any, shape: Any) -> list[Any]:
    spread = [np.broadcast_to(x, shape) for x in operands]
    return [scalar(*(as_numpy(parts.element(x, index)) for x in spread)) for index in indices]


def apply(
    vector: Callable[..., Any],
    scalar: Callable[..., Any],
    slope_of: SlopeRule,
    *operands: Any,
    suspects: Callable[..., Any] | None = None,
) -> Any:
    """Evaluate an elementwise operation whose scalar form is ``scalar``.

    ``suspects`` maps the plain result and operands to a mask of elements for the scalar code.
    """
    if not any(map(_is_array, operands)):
        return scalar(*map(as_numpy, operands))
    unit = parts.newest(operands)
    if not unit.tiny and not all(parts.is_first_order(x, unit) for x in operands):
        shape = np.broadcast_shapes(*map(shape_of, operands))
        results = parts.pack(_at(scalar, operands, np.ndindex(shape), shape))
        return np.reshape(results, shape)[()]

    values, slopes = zip(*(split(x, unit) for x in operands), strict=True)
    value = vector(*values)
    trouble: list[str] = []

    def formula(value: Any, *given: Any) -> Any:
        slope = slope_of(value, given[: len(operands)], given[len(operands) :])
        return slope if parts.is_complex(value) else parts.drop_imaginary(slope)

    with np.errstate(
        all="ignore", divide="call", invalid="call", call=lambda *a: trouble.append(a[0])
    ):
        slope = in_blocks(formula, value, *values, *slopes)
        if trouble or suspects or type(slope) is QArray:
            doubtful = ~np.isfinite(plain(slope))
            if suspects:
                doubtful = doubtful | suspects(plain(value), *map(plain, values))
            doubtful = doubtful & np.isfinite(plain(value))
            if doubtful.any():
                slope = _patched(slope, scalar, operands, doubtful, unit)
    return make(value, slope, unit, parts.any_nonanalytic(operands))


def _patched(slope: Any, scalar: Any, operands: Sequence[Any], mask: Any, unit: Any) -> Any:
    results = _at(scalar, operands, map(tuple, np.argwhere(mask)), mask.shape)
    slopes = parts.pack([parts.dense_split(result, unit)[1] for result in results])
    dtype = np.result_type(plain(slope), plain(slopes))
    patched = parts.writable(np.empty(mask.shape, dtype))
    patched[...] = slope
    patched[mask] = slopes
    return parts.operand(patched)


def slope_by_rule(rule: rules.Rule, m: Any, z: Any, value: Any, slope: Any) -> Any:
    factor = rules.factor_of(rule, m, z, value)
    return chain_slope(slope, factor, rule.coefficient, rule.divides)


def lift(function: Function, z: Any) -> Any:
    """Apply a function whose plain routine takes arrays to anything, stepped or not."""
    if type(z) is not QArray:
        return function(z)
    if not is_stepped(z):
        return function.plain(z._plain)
    return apply(
        partial(lift, function),
        function,
        lambda value, values, slopes: slope_by_rule(
            function.rule, ARRAYS, values[0], value, slopes[0]
        ),
        z,
    )


def _times_i(z: Any) -> Any:
    return parts.from_real_parts(-np.imag(z), np.real(z))


def _by_real_part(z: Any, below: Any, between: Any, above: Any) -> Any:
    z = np.asarray(z)
    result = np.empty_like(z)
    low, high = z.real < -1, z.real > 1
    for mask, function in ((low, below), (~(low | high), between), (high, above)):
        result[mask] = function(z[mask])
    return result[()]


def _namespace() -> SimpleNamespace:
    """Build the ``m`` that the rules get for arrays."""
    routines = SimpleNamespace(times_i=_times_i, by_real_part=_by_real_part)
    for name in rules.RULES:
        helper = rules.HELPERS.get(name)
        setattr(routines, name, partial(helper, routines) if helper else ufunc_for(name))
    return SimpleNamespace(
        **{name: partial(lift, Function(name, getattr(routines, name))) for name in rules.RULES}
    )


ARRAYS = _namespace()
# ufunc -> its function of one stepped scalar
SCALAR_FUNCTIONS = {f.args[0].plain: f.args[0] for f in vars(ARRAYS).values()}
