# cython: annotation_typing=False, cdivision=True, binding=False, auto_pickle=False
"""The short cut for arithmetic on arrays of doubles that hold one unit.

NumPy gives the value, and one C loop a plain slope. Another kind may offer a loop of its own. Each
function returns None for anything else, and always when interpreted. The rules then do the work.
"""

from __future__ import annotations

import operator
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from bicomplex_step import machine
from bicomplex_step.array import fused
from bicomplex_step.dispatch import apply, declare, parts, registry, watching
from bicomplex_step.dispatch.buffers import blocks, loops, memory, spares
from bicomplex_step.dispatch.types import Array, LibraryFunction
from bicomplex_step.scalar import functions, number, quiet
from bicomplex_step.scalar import unit as units
from bicomplex_step.slopes import operations

if TYPE_CHECKING:
    import cython
else:
    globals()["cython"] = machine

memory.connect()

# By their codes in `operations`.
UFUNCS: tuple[LibraryFunction, ...] = (
    np.add, np.subtract, np.multiply, np.divide, np.power, operator.pow, np.matmul, np.dot,
)  # fmt: skip
_OPERATIONS: dict[object, int] = {ufunc: index for index, ufunc in enumerate(UFUNCS)}
_FUNCTIONS: dict[object, functions.Function | None] = {}  # of one argument, by ufunc
_TRUTHS = (bool, np.bool_)
_where: LibraryFunction = np.where
_asarray: LibraryFunction = np.asarray


@cython.final
@cython.no_gc
@cython.freelist(8)
@cython.cclass
class Operand:
    value: Any
    slope: Any
    unit: Any
    nonanalytic: bool
    changes: bool  # a later write may change its parts
    has_no_axes: bool  # it is a 0-d array


def _operand(x: Any) -> Any:
    found = Operand.__new__(Operand)
    found.slope = found.unit = None
    found.nonanalytic = found.changes = found.has_no_axes = False
    if parts.is_box(x):
        box = x
        if not memory.width(box._value) or parts.is_box(box._slope):
            return None
        found.has_no_axes = not memory.ndim(box._value)
        found.value, found.slope, found.unit = box._value, box._slope, box._unit
        found.nonanalytic, found.changes = box._nonanalytic, box._owned
    elif type(x) is number.QStep:
        scalar = x
        if scalar._parts is None:
            found.value = number.boxed_value(scalar)
            found.slope = number.built_in(scalar._s, scalar._is_real)
        elif not scalar._unit.kind.nests and not scalar._unit.finished:
            found.value, found.slope = parts.split(scalar, scalar._unit)
        else:
            return None
        found.unit, found.nonanalytic = scalar._unit, scalar._nonanalytic
    elif type(x) is float or type(x) is complex or type(x) is int or number.is_numpy_double(x):
        found.value = x
    elif memory.width(x) or memory.is_whole(x):
        found.value, found.has_no_axes = x, not memory.ndim(x)
    else:
        return None
    return None if found.unit is not None and found.unit.kind.changes_values else found


def _chained(
    unit: units.Unit,
    value: Array,
    f: object,
    s: Any,
    g: object,
    t: Any,
    sign: float,
    w: object,
    careful: bool,
) -> Any:
    """Return the slope ``(f*s + sign*g*t) / w`` of ``value``, or None if the loop cannot."""
    width = memory.width(value)
    if not width:
        return None
    if not unit.kind.is_plain:
        return unit.kind.for_arrays().chained(value, f, s, g, t, sign, w, careful)
    if not (memory.in_c_order(value) or memory.in_f_order(value)):
        return None
    lf = None if s is None else loops.line_of(f, value)
    lg, lw = None if t is None else loops.line_of(g, value), loops.line_of(w, value)
    slope = spares.empty_like(unit, value, width)
    finite = loops.chain(
        memory.address(slope), memory.size(value), width,
        lf, loops.line_of(s, value), 0, lg, loops.line_of(t, value), 0, sign, lw,
    )  # fmt: skip
    return slope if finite or not careful else None


def _spare_for(unit: units.Unit, a: Any, b: Any) -> Array | None:
    """Return a spare array for the value of an elementwise operation, if it will be large."""
    if not spares.is_large(a):
        a, b = b, a
        if not spares.is_large(a):
            return None
    if not memory.is_array(b):
        return spares.empty_like(unit, a, 16 if isinstance(b, complex) else memory.width(a))
    if spares.is_large(b) and memory.same_shape(a, b, 0):
        return spares.empty_like(unit, a, max(memory.width(a), memory.width(b)))
    return None


def _by_rule(ufunc: LibraryFunction, operands: tuple[object, ...], value: Any) -> Any:
    """Leave the slope to the rule, without evaluating, and warning, a second time."""
    is_scalar = memory.is_array(value) and not memory.ndim(value)
    return apply.apply(registry.RULES[ufunc], operands, {}, value[()] if is_scalar else value)


def _as_array(value: Any) -> Any:
    """The loops need an array, also where NumPy returned a scalar."""
    return value if memory.is_array(value) else _asarray(value)


def _stepped(value: Array, slope: object, unit: units.Unit, nonanalytic: bool) -> Any:
    if memory.ndim(value):
        return parts.new_box(value, slope, unit, nonanalytic)
    return parts.make(value[()], slope, unit, nonanalytic)


def binary(operation: int, a: object, b: object) -> Any:
    """Apply an operator to two operands, of which one is an array."""
    if not machine.COMPILED:
        return None
    x, y = _operand(a), _operand(b)
    if x is None or y is None:
        return None
    unit, routine = y.unit if x.unit is None else x.unit, UFUNCS[operation]
    if unit is None:
        return parts.writable(routine(x.value, y.value))
    if y.unit is not None and y.unit is not unit:
        return None
    is_power = operation == operations.POWER or operation == operations.RAISE
    is_matrix_product = operation == operations.MATMUL or operation == operations.DOT
    if is_power and unit.jump_search is not None:
        unit.jump_search.note_operation(routine, (a, b))
    if is_power and not ((type(b) is int or type(b) is float) and -100 < y.value < 100):
        return None
    if is_matrix_product and unit.grid is not None:
        return None
    if operation == operations.DIVIDE:
        watching.note_quotient(unit, x.value, x.slope, y.value, y.slope)
    elif is_power and y.value < 0:
        watching.note_divisor(unit, x.value, x.slope)
    if unit.kind.order > 1:
        if x.has_no_axes or y.has_no_axes:
            return None
        if not _is_linear(operation, x, y):
            return _of_higher_order(operation, unit, x, y, a, b)
    if is_power:
        return _power(x, a, b, routine)
    if is_matrix_product and not unit.kind.is_plain:
        return None
    out = None if is_matrix_product else _spare_for(unit, x.value, y.value)
    value = _as_array(routine(x.value, y.value) if out is None else routine(x.value, y.value, out))
    if is_matrix_product:
        slope = _matrix_slope(value, x, y)
    elif operation == operations.MULTIPLY:
        slope = _chained(unit, value, y.value, x.slope, x.value, y.slope, 1.0, None, False)
    elif operation == operations.DIVIDE:
        slope = _chained(unit, value, None, x.slope, value, y.slope, -1.0, y.value, True)
    elif y.slope is None and _can_share(a, x, value):
        slope = x.slope
    elif x.slope is None and operation == operations.ADD and _can_share(b, y, value):
        slope = y.slope
    else:
        sign = 1.0 if operation == operations.ADD else -1.0
        slope = _chained(unit, value, None, x.slope, None, y.slope, sign, None, False)
    if slope is None:
        return _by_rule(routine, (a, b), value)
    if operation <= operations.SUBTRACT:
        watching.note_sum(unit, value, slope, x.value, y.value)
    return _stepped(value, slope, unit, x.nonanalytic or y.nonanalytic)


def _can_share(given: object, x: Operand, value: Array) -> bool:
    """Say whether a result can have the slope of this operand, which must then never change."""
    return not x.changes and parts.is_box(given) and memory.same_shape(x.value, value, 0)


def _is_linear(operation: int, x: Operand, y: Operand) -> bool:
    if operation == operations.MULTIPLY:
        return x.unit is None or y.unit is None
    if operation == operations.DIVIDE:
        return y.unit is None
    return operation == operations.ADD or operation == operations.SUBTRACT


def _of_higher_order(
    operation: int, unit: units.Unit, x: Operand, y: Operand, a: object, b: object
) -> object:
    value, kind = UFUNCS[operation](x.value, y.value), unit.kind.for_arrays()
    slope = kind.on_elements(operation, unit, value, x.value, x.slope, y.value, y.slope)
    if slope is None:
        return _by_rule(UFUNCS[operation], (a, b), value)
    return parts.new_box(value, slope, unit, x.nonanalytic or y.nonanalytic)


def _power(x: Operand, a: object, b: Any, routine: LibraryFunction) -> Any:
    """Raise an array to a constant real power."""
    exponent, v = b, x.value
    is_natural = exponent == machine.truncated(exponent) and exponent >= 1
    if is_natural and exponent > 2 and x.unit.kind.is_plain and not x.has_no_axes:
        if (both := fused.power(machine.truncated(exponent), v, x.slope)) is not None:
            return parts.new_box(both[0], both[1], x.unit, x.nonanalytic)
    value, slope = _as_array(routine(v, b)), None
    if exponent == 2:
        slope = _chained(x.unit, value, None, None, v, x.slope, 2.0, None, True)
    elif is_natural:
        with quiet.Quiet():
            slope = _chained(x.unit, value, None, None, v ** (b - 1), x.slope, exponent, None, True)
    elif loops.least_size(value) > 1e-290:  # the slope need not underflow where the value has
        slope = _chained(x.unit, value, None, None, value, x.slope, exponent, v, True)
    if slope is None:
        return _by_rule(routine, (a, b), value)
    return _stepped(value, slope, x.unit, x.nonanalytic)


def _add_product(out: Array, a: Array, b: Array) -> None:
    """Add ``a @ b`` to a contiguous array. Each factor is a small matrix or a vector."""
    inner, a_step, b_step = (
        memory.length(b, 0),
        memory.stride(a, memory.ndim(a) - 1),
        memory.stride(b, 0),
    )
    rows = memory.length(a, 0) if memory.ndim(a) == 2 else 1
    columns = memory.length(b, 1) if memory.ndim(b) == 2 else 1
    a_row, b_column = memory.stride(a, 0), memory.stride(b, memory.ndim(b) - 1)
    at, width, aw, bw = memory.address(out), memory.width(out), memory.width(a), memory.width(b)
    for i in range(rows):
        for j in range(columns):
            left, right = memory.address(a) + i * a_row, memory.address(b) + j * b_column
            total = memory.load(at, width)
            for k in range(inner):
                total += memory.load(left + k * a_step, aw) * memory.load(right + k * b_step, bw)
            memory.store(at, width, total)
            at += width


def _matrix_slope(value: Any, x: Operand, y: Operand) -> Any:
    """Return the slope of a product so small that calling BLAS would be most of its cost."""
    if not memory.width(value) or not memory.in_c_order(value):
        return None
    for part in (x.value, y.value, x.slope, y.slope):
        if part is not None and not (memory.width(part) and 0 < memory.ndim(part) <= 2):
            return None
    if memory.size(value) * memory.length(y.value, 0) > 1000:
        return None
    slope = memory.empty_like(value, memory.width(value))
    memory.clear(memory.address(slope), memory.size(slope) * memory.width(slope))
    if x.slope is not None:
        _add_product(slope, x.slope, y.value)
    if y.slope is not None:
        _add_product(slope, x.value, y.slope)
    return slope


def _keeps_reals(ufunc: object) -> bool:
    return type(ufunc) is np.ufunc and "d->d" in ufunc.types


def _unary(function: functions.Function, a: object) -> Any:
    x = _operand(a)
    if x is None:
        return None
    v, slope = x.value, None
    if x.unit is None:
        return parts.writable(function.plain(v))
    if x.has_no_axes:
        return functions.lift(function, parts.as_scalar(a))
    if x.unit.jump_search is not None:
        x.unit.jump_search.note_operation(function.plain, (a,))
    if x.unit.kind.is_plain and (both := fused.evaluate(function, v, x.slope)):
        return parts.new_box(both[0], both[1], x.unit, x.nonanalytic)
    is_real = spares.is_large(v) and memory.width(v) == 8 and _keeps_reals(function.plain)
    value = function.plain(v, _spare_for(x.unit, v, 0.0)) if is_real else function.plain(v)
    if memory.width(value) >= memory.width(v):
        slope = _slope_of_function(function, x, value)
    if slope is None:
        return _by_rule(function.plain, (a,), value)
    if function.is_logarithm:
        watching.logarithm(x.unit, value, slope, (a,))
    return parts.new_box(value, slope, x.unit, x.nonanalytic)


def _factor(formula: functions.Factor, value: Array, x: Array) -> Any:
    return formula.at(declare.ELEMENTWISE, value, (x,))


def _slope_of_function(function: functions.Function, x: Operand, value: Array) -> Any:
    kind, formula = x.unit.kind, function.factor
    if kind.order > 1:
        with quiet.Quiet():
            return kind.for_arrays().on_elements(function, x.unit, value, x.value, x.slope)
    if function.by_value or function.by_argument:
        factor = value if function.by_value else x.value
    elif formula is None:
        return None
    else:
        with quiet.Quiet():
            if memory.size(value) > blocks.BLOCK:
                factor = blocks.in_blocks(partial(_factor, formula), value, x.value)
            else:
                factor = _factor(formula, value, x.value)
    times, over = (None, factor) if function.divides else (factor, None)
    return _chained(x.unit, value, None, None, times, x.slope, function.coefficient, over, True)


def negative(a: object) -> Any:
    x = _operand(a) if machine.COMPILED else None
    if x is None or x.unit is None or x.has_no_axes:
        return None
    out = _spare_for(x.unit, x.value, 0.0)
    value = -x.value if out is None else np.negative(x.value, out)
    slope = _chained(x.unit, value, None, None, None, x.slope, -1.0, None, False)
    return None if slope is None else parts.new_box(value, slope, x.unit, x.nonanalytic)


def is_simple(x: parts.Box) -> bool:
    """Say whether an array holds no step yet, or has plain parts."""
    return x._unit is None or has_plain_parts(x)


def has_plain_parts(x: Any) -> bool:
    """Say whether ``x`` is an array of doubles with one plain slope, and is no grid of points."""
    if not parts.is_box(x):
        return False
    box = x
    if not (memory.width(box._value) and memory.width(box._slope)):
        return False
    return bool(box._unit.grid is None and box._unit.kind.is_plain)


def chosen(mask: object, a: object, b: object) -> Any:
    """Do ``np.where(mask, a, b)``."""
    x, y = _operand(a), _operand(b)
    if x is None or y is None or not (memory.is_whole(mask) or type(mask) in _TRUTHS):
        return None
    unit = y.unit if x.unit is None else x.unit
    if unit is None or not unit.kind.is_plain or (y.unit is not None and y.unit is not unit):
        return None
    value = _where(mask, x.value, y.value)
    if not memory.width(value):
        return None
    slope = _where(mask, 0.0 if x.slope is None else x.slope, 0.0 if y.slope is None else y.slope)
    return parts.make(value, slope, unit, x.nonanalytic or y.nonanalytic)


def function_of(ufunc: LibraryFunction) -> functions.Function | None:
    """Return the lifted form of an elementwise function of one argument, if it is declared."""
    if ufunc not in _FUNCTIONS and (rule := registry.rule_for(ufunc)) is not None:
        found = rule.on_scalars
        _FUNCTIONS[ufunc] = found if type(found) is functions.Function else None
    return _FUNCTIONS.get(ufunc)


def quickly(ufunc: LibraryFunction, inputs: tuple[Any, ...]) -> Any:
    """Call a ufunc with no keywords."""
    a = inputs[0]
    if len(inputs) == 1:
        function = _FUNCTIONS.get(ufunc) or function_of(ufunc)
        if function is None:
            return None
        if type(a) is number.QStep:
            return functions.lift(function, number.as_numpy(a))
        return _unary(function, a) if machine.COMPILED and parts.is_box(a) else None
    operation, b = _OPERATIONS.get(ufunc, -1), inputs[1]
    if operation < 0:
        if type(b) is number.QStep and (type(a) is int or type(a) is float):
            function = _FUNCTIONS.get(ufunc) or function_of(ufunc)
            if function is not None and function.has_parameter:
                return functions.lift(function, number.as_numpy(b), a)
        return None
    if parts.is_array(a) or parts.is_array(b):
        return binary(operation, a, b)
    if operation <= operations.DIVIDE and type(b) is number.QStep and number.is_numpy_double(a):
        return number.operate(operation, b, a, True)  # as a NumPy scalar on the left asks
    return None


def in_place(operation: int, target: parts.Box, other: object) -> bool:
    """Do ``target += other`` or the like, if no view or alias needs to see the change."""
    storage = target._shared
    if storage is not None and (storage.exposed or len(storage.members) > 1 or target._place):
        return False
    if not (memory.width(target._value) and memory.in_c_order(target._value)):
        return False
    if not memory.ndim(target._value):  # the operator would give a scalar
        return False
    if target._owned and not memory.is_writable(target._value):
        return False
    shape, found = parts.shape_of(other), parts.plain(other)
    if (shape and shape != target._value.shape) or type(found) in (list, tuple):
        return False
    if memory.width(target._value) == 8 and parts.is_complex(found):
        return False
    result = binary(operation, target, other)
    if result is None:
        return False
    new = result
    if not memory.in_c_order(new._value):
        operator.setitem(target, ..., result)  # type: ignore[call-overload]
        return True
    target._value, target._slope, target._plain = new._value, new._slope, new._plain
    target._unit, target._nonanalytic, target._owned = new._unit, new._nonanalytic, new._owned
    target._shared = None
    return True
