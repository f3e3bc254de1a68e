"""Taking apart and putting together anything stepped, scalar or array, at any depth."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from numbers import Rational
from typing import Any, TypeGuard

import numpy as np

from bicomplex_step.dispatch.types import Array, Routine, Stepped
from bicomplex_step.errors.kinds import StepLostError
from bicomplex_step.scalar import registry as layers
from bicomplex_step.scalar.number import QStep, as_numpy, as_operand, assemble, plain_value
from bicomplex_step.scalar.parts import NEGLIGIBLE
from bicomplex_step.scalar.unit import Unit
from bicomplex_step.scalar.watching import refusals

_SCALARS = frozenset((QStep, int, float, complex, np.float64, np.complex128))
_NUMBERS = (Rational, float, complex, np.number, np.bool_)


class Box:
    """The parts of a ``QArray``, which is the one class built on this."""

    __slots__ = ("_nonanalytic", "_owned", "_plain", "_slope", "_unit", "_value")

    _value: Any  # an ndarray, or an array in an older unit
    _slope: Any
    _plain: Array  # the value, however deep the nesting
    _unit: Any  # None until a step is written
    _nonanalytic: bool
    _owned: bool  # its parts are its own, and may be written to. Otherwise they never change

    def _through(self, view: Routine, nonanalytic: bool) -> Any:
        """Apply an operation that moves elements. Where NumPy gives a view, so does this."""
        raise NotImplementedError


_array_type: type[Box] | None = None


def use_array_type(kind: type[Box]) -> None:
    global _array_type
    _array_type = kind


def new_box(value: Any, slope: object, unit: Unit | None, nonanalytic: bool) -> Any:
    if _array_type is None:
        layers.arrays()
    assert _array_type is not None
    box = _array_type.__new__(_array_type)
    box._value, box._slope, box._unit, box._nonanalytic = value, slope, unit, nonanalytic
    box._plain = value._plain if type(value) is _array_type else value
    box._owned = unit is None
    return box


def constant(value: Array) -> Any:
    """Make an array that holds no step yet, and that steps can be written into."""
    return new_box(value, None, None, False)


def is_box(x: object) -> TypeGuard[Box]:
    return type(x) is _array_type


def is_array(x: object) -> TypeGuard[Array]:
    return type(x) is np.ndarray or type(x) is _array_type


def is_stepped(x: object) -> TypeGuard[Stepped]:
    return type(x) is QStep or (is_box(x) and x._unit is not None)


def holds_steps(x: object) -> bool:
    """Look for a step in ``x``, and in its items if it is a list, tuple or object array."""
    if type(x) is list or type(x) is tuple:
        return any(map(holds_steps, x))
    if type(x) is np.ndarray:
        return x.dtype.kind == "O" and any(map(holds_steps, x.flat))
    return is_stepped(x)


def plain(x: object) -> Any:
    """Return what plain code would hold in the place of ``x``."""
    if is_box(x):
        return x._plain
    if type(x) is list or type(x) is tuple:
        return type(x)(map(plain, x))
    if type(x) is np.ndarray and x.dtype.kind == "O" and holds_steps(x):
        return plain(operand(x))
    return plain_value(x)


def shape_of(x: object) -> tuple[int, ...]:
    return () if type(x) is QStep else getattr(x, "shape", ())


def is_complex(x: object) -> bool:
    value = plain(x)
    return value.dtype.kind == "c" if type(value) is np.ndarray else bool(np.iscomplexobj(value))


def can_have_slope(value: object) -> bool:
    """Say whether a result is anything but integers or truth values."""
    found = plain(value)
    kind = found.dtype.kind if isinstance(found, (np.ndarray, np.generic)) else ""
    return not isinstance(found, int) and kind not in ("b", "i", "u")


def grids_of(x: object) -> list[Any]:
    """Return the watchers of the calls on many points that the array ``x`` belongs to."""
    grids = []
    while is_box(x) and x._unit is not None:
        if x._unit.grid is not None:
            grids.append(x._unit.grid)
        x = x._value
    return grids


def note_mixing(x: object) -> None:
    """Note that elements of ``x`` may have gone anywhere."""
    for grid in grids_of(x):
        grid.note_mixing(shape_of(x), None)


def any_nonanalytic(operands: Iterable[object]) -> bool:
    return any(is_stepped(x) and x._nonanalytic for x in operands)


def newest(operands: Iterable[object]) -> Unit | None:
    """Return the outermost unit among the operands, or None if they hold no step."""
    unit = None
    for x in operands:
        if is_stepped(x) and (unit is None or x._unit.serial > unit.serial):
            unit = x._unit
    return unit


def split(x: object, unit: Unit | None) -> tuple[Any, Any]:
    """Return value and slope along ``unit``. The slope of a constant is None."""
    if is_stepped(x):
        return (x._value, x._slope) if x._unit is unit else (x, None)
    return x._value if is_box(x) else x, None


def dense_split(x: object, unit: Unit) -> tuple[Any, Any]:
    """The same, but the slope of a constant is zeros, which take no memory."""
    value, slope = split(x, unit)
    if slope is None and value is not None:
        shape = shape_of(value)
        slope = np.broadcast_to(0.0, shape) if shape else 0.0
    return value, slope


def split_all(
    operands: Sequence[object], unit: Unit, omits_zeros: bool
) -> tuple[list[Any], list[Any]]:
    pairs = [split(x, unit) if omits_zeros else dense_split(x, unit) for x in operands]
    return [pair[0] for pair in pairs], [pair[1] for pair in pairs]


def make(value: Any, slope: Any, unit: Unit, nonanalytic: bool) -> Any:
    """Make ``value + slope*step``. Nothing else may write to the parts afterwards."""
    if not is_array(value):
        if issubclass(type(value), np.ndarray):
            raise unsupported(type(value).__name__, make(0.0, 0.0, unit, False))
        slope = slope[()] if is_array(slope) else slope
        return assemble(as_operand(value), as_operand(slope), unit, nonanalytic)
    if type(value) is np.ndarray and value.dtype.kind not in "fc":
        value = _floating(value, unit)
    if not is_box(slope):
        slope = as_array(slope)
    if slope.shape != value.shape:
        slope = np.broadcast_to(slope, value.shape)
    return new_box(value, slope, unit, nonanalytic or any_nonanalytic((value, slope)))


def _floating(value: Array, unit: Unit) -> Array:
    """Return a value in a type that can have a slope."""
    value = _unboxed(value)
    if value.dtype.kind not in "biufc":
        raise unsupported(f"An array of type {value.dtype}", make(0.0, 0.0, unit, False))
    return value if value.dtype.kind in "fc" else value.astype(float)


def _unboxed(x: Array) -> Array:
    """Turn an object array of numbers into what they become on meeting a float."""
    if x.dtype.kind != "O" or not all(isinstance(item, _NUMBERS) for item in x.flat):
        return x
    numbers = np.array(x.tolist()).reshape(x.shape)
    if numbers.dtype.kind != "O":
        return numbers
    return x.astype(complex if any(map(np.iscomplexobj, x.flat)) else float)


def as_array(x: object) -> Array:
    """Do what ``np.asarray`` does, but keep the steps."""
    found = operand(x)
    if type(found) is QStep:
        found = make(as_array(found._value), found._slope, found._unit, found._nonanalytic)
    return found if is_array(found) else np.asarray(found)


def operand(x: object) -> Any:
    """Return ``x`` as a stepped scalar or array, or as something that NumPy alone can handle."""
    if is_box(x):
        return x if x._unit is not None else x._value
    if type(x) in _SCALARS or x is None:
        return x
    if type(x) is list or type(x) is tuple:
        return pack(x) if holds_steps(x) else _unboxed(np.asarray(plain(x)))
    if type(x) is np.ndarray:
        if x.dtype.kind != "O":
            return x
        return pack(x.tolist()) if holds_steps(x) else _unboxed(x)
    if isinstance(x, (np.ndarray, np.generic, int)):
        return x
    if isinstance(x, Rational):
        return float(x)
    # Another library's container may hide steps, which must not be taken for constants.
    return operand(np.asarray(x)) if hasattr(type(x), "__array__") else x


def leaves(items: Iterable[object]) -> Iterable[object]:
    for item in items:
        if type(item) is list or type(item) is tuple:
            yield from leaves(item)
        else:
            yield item


def _mapped(function: Routine, items: object) -> Any:
    if type(items) is list or type(items) is tuple:
        return [_mapped(function, item) for item in items]
    return function(items)


def pack(items: Any) -> Any:
    """Do what ``np.array`` does for nested lists of numbers and arrays, but keep the steps."""
    if type(items) in (list, tuple) and _SCALARS.issuperset(map(type, items)):
        numbers = items
    else:
        items = _mapped(operand, items)
        numbers = list(leaves([items]))
    unit = newest(numbers)
    if unit is None:
        return _unboxed(np.array(items))
    if numbers is items:
        value, slope = map(pack, split_all(items, unit, False))
    else:
        value = pack(_mapped(lambda x: split(x, unit)[0], items))
        slope = pack(_mapped(lambda x: dense_split(x, unit)[1], items))
    if value.dtype.kind not in "fc":
        raise TypeError(f"an array of stepped numbers cannot hold items of type {value.dtype}")
    return make(value, slope, unit, any_nonanalytic(numbers))


def as_scalar(x: object) -> Any:
    """Return a scalar or 0-d array as a scalar with NumPy's arithmetic."""
    return as_numpy(x[()] if is_array(x) else x)


def element(x: Any, index: tuple[int, ...]) -> Any:
    """Return ``x[index]`` for the library's own use, which mixes no points."""
    if not is_stepped(x):
        return plain(x)[index]
    return make(element(x._value, index), element(x._slope, index), x._unit, x._nonanalytic)


def detached(x: object) -> Any:
    """Return a part that a later write to its array cannot change."""
    return x.copy() if is_array(x) else x


def apart_from(source: Box, part: object) -> Any:
    """Copy a part if it may lie in the memory of ``source``."""
    is_view = is_box(part) or (type(part) is np.ndarray and part.base is not None)
    return detached(part) if is_view or part is source._slope or part is source._value else part


def map_parts(linear: Callable[[Array], Array], x: object) -> Any:
    """Apply a linear map, which returns a new array, to every plain part."""
    if not is_stepped(x):
        return linear(plain(x))
    return make(map_parts(linear, x._value), map_parts(linear, x._slope), x._unit, x._nonanalytic)


def drop_imaginary(x: object) -> Any:
    """Make real an array whose imaginary parts are known to be zero."""
    return map_parts(lambda part: detached(part.real), x) if is_complex(x) else x


def as_complex(x: object) -> Any:
    return x if is_complex(x) else from_real_parts(x, 0.0)


def from_real_parts(real: Any, imag: Any) -> Any:
    """Join two real arrays, with none of the NaNs and lost signs of ``real + 1j*imag``."""
    unit = newest((real, imag))
    if unit is None:
        joined = np.empty(np.broadcast(real, imag).shape, complex)
        joined.real, joined.imag = real, imag
        return joined[()]
    (v, w), (s, t) = split_all((real, imag), unit, False)
    return make(from_real_parts(v, w), from_real_parts(s, t), unit, any_nonanalytic((real, imag)))


def with_value(x: object, value: object) -> Any:
    """Replace the plain value, and keep every slope."""
    if not is_stepped(x):
        return value
    slope = detached(x._slope) if getattr(x, "_owned", False) else x._slope
    return make(with_value(x._value, value), slope, x._unit, x._nonanalytic)


def is_first_order(x: object, unit: Unit) -> bool:
    """Say whether the square of the step along ``unit`` is below rounding in any function."""
    value, slope = split(x, unit)
    if unit.tiny or slope is None:
        return True
    with np.errstate(all="ignore"):
        step = np.abs(plain(slope)) * unit.h
        return not np.any(step > np.minimum(1e-150, NEGLIGIBLE * np.abs(plain(value))))


def with_library_value(x: Any, value: object) -> Any:
    """Give a composed result the library's own value, unless a finite step moved it."""
    if not is_stepped(x):
        return value
    layer = result = (
        x if shape_of(x) == shape_of(value) else np.reshape(operand(x), shape_of(value))
    )
    while is_stepped(layer):
        if not is_first_order(layer, layer._unit):
            return result
        layer = layer._value
    return with_value(result, value)


def writable(x: object) -> Any:
    """Let steps be written later into a floating-point array that holds none."""
    return constant(x) if type(x) is np.ndarray and x.dtype.kind in "fc" else x


def unsupported(name: str, *operands: object) -> StepLostError:
    """Return the error for a function that cannot carry these operands' steps."""
    given = [operand(x) if holds_steps(x) else x for x in leaves(operands)]
    return refusals.refuse_all(given, "no rule", name)
