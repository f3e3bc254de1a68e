# cython: annotation_typing=False, binding=False, auto_pickle=False
"""Splitting stepped numbers and arrays into value and slope, and making them from those."""

from __future__ import annotations

import cmath
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from numbers import Rational
from typing import TYPE_CHECKING, Any, TypeGuard

import numpy as np

from bicomplex_step import machine
from bicomplex_step.dispatch.buffers import loops, memory
from bicomplex_step.dispatch.types import Array, ArrayFunction, Stepped
from bicomplex_step.errors.kinds import StepLostError
from bicomplex_step.scalar import number, registry
from bicomplex_step.scalar.doubts import refusals
from bicomplex_step.scalar.unit import Unit
from bicomplex_step.slopes import kind as kinds

if TYPE_CHECKING:
    import cython
else:
    globals()["cython"] = machine

memory.connect()
number.find_numpy_types()

_SCALARS = frozenset((number.QStep, int, float, complex, np.float64, np.complex128))
_asarray: Callable[[object], Array] = np.asarray
_ZERO = np.zeros(())
_NUMBERS = (Rational, float, complex, np.number, np.bool_)


@cython.no_gc
@cython.cclass
class Box:
    """The parts of a ``QArray``, which is the one class built on this."""

    __slots__ = (
        "_nonanalytic",
        "_owned",
        "_place",
        "_plain",
        "_shared",
        "_slope",
        "_unit",
        "_value",
        "__weakref__",
    )

    _value: Any  # an ndarray, or an array in an older unit
    _slope: Any
    _plain: Array  # the value, however deep the nesting
    _unit: Any  # None until a step is written
    _nonanalytic: bool
    _owned: bool  # its parts may be written to. Otherwise they never change, and may be shared
    _shared: Any  # the storage that it shares with its views, from the first view or write on
    _place: Any  # for a view: its plain value, and the storage's when it was taken

    def _through(self, view: ArrayFunction, nonanalytic: bool) -> Any:
        """Apply an operation that moves elements. Where NumPy gives a view, so does this."""
        raise NotImplementedError


_array_type: type[Box] | None = None


def use_array_type(kind: type[Box]) -> None:
    """Name ``QArray``. Its operators are built on this module, which must make its instances."""
    global _array_type
    _array_type = kind


def new_box(value: Any, slope: object, unit: Unit | None, nonanalytic: bool) -> Any:
    if _array_type is None:
        registry.arrays()
    assert _array_type is not None
    box = machine.instance(_array_type, ())
    box._value, box._slope, box._unit, box._nonanalytic = value, slope, unit, nonanalytic
    box._plain = value._plain if type(value) is _array_type else value
    box._owned = unit is None
    box._shared = box._place = None
    return box


def constant(value: Array) -> Any:
    """Make an array that holds no step yet, and that steps can be written into."""
    return new_box(value, None, None, False)


def is_box(x: object) -> TypeGuard[Box]:
    return type(x) is _array_type


def is_array(x: object) -> TypeGuard[Array]:
    return memory.is_array(x) or type(x) is _array_type


def is_common(x: object) -> bool:
    """Say whether ``x`` is a number or an array, of our own types or the usual plain ones."""
    return is_array(x) or type(x) in _SCALARS


def is_stepped(x: object) -> TypeGuard[Stepped]:
    if not is_box(x):
        return type(x) is number.QStep
    box = x
    return box._unit is not None


def _unit_of(x: object) -> Unit | None:
    if type(x) is number.QStep:
        scalar = x
        return scalar._unit
    if not is_box(x):
        return None
    box = x
    unit: Unit | None = box._unit
    return unit


def holds_steps(x: object) -> bool:
    """Look for a step in ``x``, and in its items if it is a list, tuple or object array."""
    if type(x) is list or type(x) is tuple:
        return _any_holds_steps(x)
    if memory.is_array(x):
        return memory.is_objects(x) and _any_holds_steps(x.flat)
    return is_stepped(x)


def _any_holds_steps(items: Iterable[object]) -> bool:
    machine.enter_recursion()
    try:
        for item in items:
            if holds_steps(item):
                return True
        return False
    finally:
        machine.leave_recursion()


def leaves(items: Iterable[object]) -> list[Any]:
    """Flatten lists and tuples, as NumPy does. ``trees.leaves`` opens dicts and subclasses too."""
    found = []
    machine.enter_recursion()
    try:
        for item in items:
            if type(item) is list or type(item) is tuple:
                found.extend(leaves(item))
            else:
                found.append(item)
        return found
    finally:
        machine.leave_recursion()


def mapped(function: Callable[[Any], object], x: object) -> Any:
    """Apply a function to each of the ``leaves`` of ``x``, and keep the lists and tuples."""
    if type(x) is not list and type(x) is not tuple:
        return function(x)
    machine.enter_recursion()
    try:
        items = [mapped(function, item) for item in x]
    finally:
        machine.leave_recursion()
    return items if type(x) is list else tuple(items)


def plain(x: object) -> Any:
    """Return what plain code would hold in the place of ``x``."""
    if is_box(x):
        box = x
        return box._plain
    if type(x) is list or type(x) is tuple:
        machine.enter_recursion()
        try:
            items = [plain(item) for item in x]  # as `mapped`, but with a C call for each item
        finally:
            machine.leave_recursion()
        return items if type(x) is list else tuple(items)
    if memory.is_array(x) and memory.is_objects(x) and holds_steps(x):
        return plain(operand(x))
    return number.plain_value(x)


def shape_of(x: object) -> tuple[int, ...]:
    return () if type(x) is number.QStep else getattr(plain(x) if is_box(x) else x, "shape", ())


def is_complex(x: object) -> bool:
    value = plain(x)
    if memory.is_array(value):
        return memory.is_complex(value)
    if isinstance(value, (float, complex, int)):
        return isinstance(value, complex)
    return bool(value.is_complex if isinstance(value, kinds.Slope) else np.iscomplexobj(value))


def is_finite(x: Any) -> bool:
    """Say whether the value and all the slopes are finite."""
    if is_stepped(x):
        return is_finite(x._value) and is_finite(x._slope)
    x = plain(x)
    if isinstance(x, (float, complex)):
        return cmath.isfinite(x)
    if isinstance(x, kinds.Slope):
        return x.is_finite()
    return loops.largest_part(x) >= 0 if memory.width(x) else bool(np.isfinite(x).all())


def can_have_slope(value: object) -> bool:
    """Say whether a result is anything but integers or truth values."""
    found = plain(value)
    if memory.is_array(found) or isinstance(found, (float, complex)):
        return not memory.is_whole(found)
    return not isinstance(found, (int, np.integer, np.bool_))


def grids_of(x: object) -> list[Any]:
    """Return the grid of each evaluation at many points that the array ``x`` belongs to."""
    grids = []
    while is_box(x):
        box = x
        if (unit := _unit_of(box)) is not None and unit.grid is not None:
            grids.append(unit.grid)
        x = box._value
    return grids


def note_mixing(x: object) -> None:
    """Note that elements of ``x`` may have moved or combined along any axis."""
    for grid in grids_of(x):
        grid.note_mixing(shape_of(x), None)


def any_nonanalytic(operands: Iterable[object]) -> bool:
    for x in operands:
        if is_box(x):
            box = x
            if box._nonanalytic and box._unit is not None:
                return True
        elif number.is_nonanalytic(x):
            return True
    return False


def newest(operands: Iterable[object]) -> Unit | None:
    """Return the outermost unit among the operands, or None if they hold no step."""
    unit = None
    for x in operands:
        if (own := _unit_of(x)) is not None and (unit is None or own.serial > unit.serial):
            unit = own
    return unit


def split(x: object, unit: Unit | None) -> tuple[Any, Any]:
    """Return value and slope along ``unit``. The slope of a constant is None."""
    if is_box(x):
        box = x
        if box._unit is None:
            return box._value, None
        return (box._value, box._slope) if box._unit is unit else (x, None)
    if type(x) is not number.QStep or _unit_of(x) is not unit:
        return x, None
    scalar = x
    if scalar._parts is None:
        return number.boxed_value(scalar), number.built_in(scalar._s, scalar._is_real)
    value, slope = scalar._parts
    return value, scalar._unit.kind.for_arrays().for_array(slope, ())


def depth(operands: Sequence[object]) -> int:
    """Return the order of the derivative that the operands' steps are taking."""
    unit = newest(operands)
    if unit is None:
        return 0
    values, slopes = split_all(operands, unit, True)
    return unit.kind.order + depth(values + slopes)


def dense_split(x: object, unit: Unit) -> tuple[Any, Any]:
    """As ``split``, but the slope of a constant is zeros, which take no memory."""
    value, slope = split(x, unit)
    if slope is None and value is not None:
        shape = shape_of(value)
        slope = memory.read_only(_ZERO, plain(value)) if shape and is_array(value) else 0.0
    return value, slope


def split_all(
    operands: Sequence[object], unit: Unit, omits_zeros: bool
) -> tuple[list[Any], list[Any]]:
    values, slopes = [], []
    for x in operands:
        value, slope = split(x, unit) if omits_zeros else dense_split(x, unit)
        values.append(value)
        slopes.append(slope)
    return values, slopes


def make(value: Any, slope: Any, unit: Unit, nonanalytic: bool) -> Any:
    """Make ``value + slope*step``. Nothing else may write to the parts afterwards."""
    if not is_array(value):
        if issubclass(type(value), np.ndarray):
            raise unsupported(type(value).__name__, make(0.0, 0.0, unit, False))
        if not isinstance(slope, kinds.Slope):
            slope = number.as_operand(slope[()] if is_array(slope) else slope)
        return number.assemble(number.as_operand(value), slope, unit, nonanalytic)
    if memory.is_array(value) and not memory.is_inexact(value):
        value = _floating(value, unit)
    if not unit.kind.nests:
        if is_box(value) and not unit.finished:
            value = unit.kind.inner(value)
        slope = unit.kind.for_arrays().for_array(slope, value.shape)
        return new_box(value, slope, unit, nonanalytic)
    if not is_array(slope):
        slope = as_array(slope)
    if not memory.same_shape(plain(slope), plain(value), 0):
        slope = np.broadcast_to(slope, value.shape)
    return new_box(value, slope, unit, nonanalytic or any_nonanalytic((value, slope)))


def _floating(value: Array, unit: Unit) -> Array:
    """Return a value in a type that can have a slope."""
    value = _unboxed(value)
    if value.dtype.kind not in "biufc":
        raise unsupported(f"An array of type {value.dtype}", make(0.0, 0.0, unit, False))
    return value if value.dtype.kind in "fc" else value.astype(float)


def _unboxed(x: Array) -> Array:
    """Convert an object array of plain numbers to a numeric one. Return any other as it is."""
    if not memory.is_objects(x) or not all(isinstance(item, _NUMBERS) for item in x.flat):
        return x
    numbers = np.array(x.tolist()).reshape(x.shape)
    if numbers.dtype.kind != "O":
        return numbers
    return x.astype(complex if any(map(np.iscomplexobj, x.flat)) else float)


def as_array(x: object) -> Array:
    """Do what ``np.asarray`` does, but keep the steps."""
    if type(x) is float:
        return _asarray(x)
    found = operand(x)
    if type(found) is number.QStep:
        found = make(as_array(found._value), found._slope, found._unit, found._nonanalytic)
    return found if is_array(found) else _asarray(found)


def operand(x: object) -> Any:
    """Return ``x`` as a stepped scalar or array, or as something that NumPy alone can handle."""
    if is_box(x):
        return x if is_stepped(x) else plain(x)
    if type(x) in _SCALARS or x is None:
        return x
    if type(x) is list or type(x) is tuple:
        return pack(x) if holds_steps(x) else _unboxed(np.asarray(plain(x)))
    if memory.is_array(x):
        if not memory.is_objects(x):
            return x
        return pack(x.tolist()) if holds_steps(x) else _unboxed(x)
    if isinstance(x, (np.ndarray, np.generic, int, kinds.Slope)):
        return operand(x._base_array) if hasattr(x, "_base_array") else x
    if isinstance(x, Rational):
        return float(x)
    # Another library's container may hide steps, which must not be taken for constants.
    return operand(np.asarray(x)) if hasattr(type(x), "__array__") else x


def _part(unit: Unit, index: int, x: object) -> object:
    return dense_split(x, unit)[index]


def _packed_doubles(items: Any) -> Any:
    """Pack a list, or equal lists, of doubles and steps in one unit. Otherwise return None."""
    if (type(items) is not list and type(items) is not tuple) or not items:
        return None
    numbers, columns = items, -1
    if type(items[0]) is list or type(items[0]) is tuple:
        numbers, columns = [], len(items[0])
        for row in items:
            if (type(row) is not list and type(row) is not tuple) or len(row) != columns:
                return None
            numbers.extend(row)
    unit, width, nonanalytic = None, 8, False
    for x in numbers:
        if type(x) is number.QStep:
            scalar = x
            if unit is not None and scalar._unit is not unit:
                return None
            if scalar._parts is not None and scalar._unit.kind.nests:
                return None
            unit, nonanalytic = scalar._unit, nonanalytic or scalar._nonanalytic
            width = width if scalar._is_real else 16
        elif type(x) is float or type(x) is complex or number.is_numpy_double(x):
            width = 16 if isinstance(x, complex) else width
        elif type(x) is not int or not -(2**53) < x < 2**53:
            return None
    if unit is None:
        return None
    if columns < 0:
        values = memory.empty_rows(len(numbers), None, width)
    else:
        values = memory.empty_matrix(len(items), columns, width)
    slope = memory.empty_like(values, width)
    at, to = memory.address(values), memory.address(slope)
    for x in numbers:
        if type(x) is number.QStep:
            scalar = x
            memory.store(at, width, scalar._v)
            memory.store(to, width, scalar._s)
        else:
            memory.store(at, width, number.unboxed(x))
            memory.store(to, width, 0j)
        at, to = at + width, to + width
    if not unit.kind.nests:
        slopes = [x._slope if type(x) is number.QStep else 0.0 for x in numbers]
        slope = unit.kind.for_arrays().for_items(slopes, values)
    return new_box(values, slope, unit, nonanalytic)


def pack(items: Any) -> Any:
    """Do what ``np.array`` does for nested lists of numbers and arrays, but keep the steps."""
    if machine.COMPILED and (found := _packed_doubles(items)) is not None:
        return found
    if type(items) in (list, tuple) and _SCALARS.issuperset(map(type, items)):
        numbers = items
    else:
        items = mapped(operand, items)
        numbers = leaves([items])
    unit = newest(numbers)
    if unit is None:
        return _unboxed(np.array(items))
    value = pack(mapped(partial(_part, unit, 0), items))
    if unit.kind.nests:
        slope = pack(mapped(partial(_part, unit, 1), items))
    else:
        slopes = [dense_split(x, unit)[1] for x in numbers]
        slope = unit.kind.for_arrays().for_items(slopes, unit.kind.inner(value))
    if value.dtype.kind not in "fc":
        raise TypeError(f"an array of stepped numbers cannot hold items of type {value.dtype}")
    return make(value, slope, unit, any_nonanalytic(numbers))


def as_scalar(x: object) -> Any:
    """Return a scalar or 0-d array as a scalar with NumPy's arithmetic."""
    return number.as_numpy(x[()] if is_array(x) else x)


def writable(x: object) -> Any:
    """Let steps be written later into a floating-point array that holds none."""
    return constant(x) if memory.is_array(x) and memory.is_inexact(x) else x


def unsupported(name: str, *operands: object) -> StepLostError:
    """Return the error for a function that cannot carry these operands' steps."""
    given = [operand(x) if holds_steps(x) else x for x in leaves(operands)]
    return refusals.refuse_all(given, "no rule", name)
