"""Taking apart and putting together anything stepped, scalar or array, at any depth."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from numbers import Rational
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bicomplex_step.arrays.qarray import QArray, Storage, constant, from_storage
from bicomplex_step.scalar.number import QStep, as_numpy, as_operand, assemble, plain_value
from bicomplex_step.scalar.parts import NEGLIGIBLE
from bicomplex_step.scalar.unit import Unit
from bicomplex_step.scalar.watching import refusals

_SCALARS = frozenset((QStep, int, float, complex, np.float64, np.complex128))
_NUMBERS = (Rational, float, complex, np.number, np.bool_)


def is_stepped(x: Any) -> bool:
    return type(x) is QStep or (type(x) is QArray and x._unit is not None)


def holds_steps(x: Any) -> bool:
    """Look for a step in ``x``, and in its items if it is a list, tuple or object array."""
    if type(x) in (list, tuple):
        return any(map(holds_steps, x))
    if type(x) is np.ndarray:
        return x.dtype.kind == "O" and any(map(holds_steps, x.flat))
    return is_stepped(x)


def plain(x: Any) -> Any:
    """Return what plain code would hold in the place of ``x``."""
    if type(x) is QArray:
        return x._plain
    if type(x) in (list, tuple):
        return type(x)(map(plain, x))
    if type(x) is np.ndarray and x.dtype.kind == "O" and holds_steps(x):
        return plain(operand(x))
    return plain_value(x)


def shape_of(x: Any) -> tuple[int, ...]:
    return () if type(x) is QStep else getattr(x, "shape", ())


def is_complex(x: Any) -> bool:
    return bool(np.iscomplexobj(plain(x)))


def any_nonanalytic(operands: Iterable[Any]) -> bool:
    return any(is_stepped(x) and x._nonanalytic for x in operands)


def newest(operands: Iterable[Any]) -> Any:
    """Return the outermost unit among the operands, or None if they hold no step."""
    unit = None
    for x in operands:
        if is_stepped(x) and (unit is None or x._unit.serial > unit.serial):
            unit = x._unit
    return unit


def split(x: Any, unit: Unit | None) -> tuple[Any, Any]:
    """Return value and slope along ``unit``. The slope of a constant is None."""
    if type(x) is QArray or type(x) is QStep:
        if x._unit is unit or x._unit is None:
            return x._value, x._slope
    return x, None


def zeros_for(x: Any) -> Any:
    """Return the slope of a constant, which takes no memory."""
    shape = shape_of(x)
    return np.broadcast_to(0.0, shape) if shape else 0.0


def dense_split(x: Any, unit: Unit) -> tuple[Any, Any]:
    value, slope = split(x, unit)
    return value, zeros_for(value) if slope is None else slope


def make(value: Any, slope: Any, unit: Unit, nonanalytic: bool) -> Any:
    """Make ``value + slope*step``. Nothing else may write to the parts afterwards."""
    if type(value) is not QArray and type(value) is not np.ndarray:
        if issubclass(type(value), np.ndarray):
            raise unsupported(type(value).__name__, make(0.0, 0.0, unit, False))
        if type(slope) is QArray or type(slope) is np.ndarray:
            slope = slope[()]
        return assemble(as_operand(value), as_operand(slope), unit, nonanalytic)
    if type(value) is np.ndarray and value.dtype.kind not in "fc":
        value = _floating(value, unit)
    if type(slope) is not QArray:
        slope = as_array(slope)
    if slope.shape != value.shape:
        slope = np.broadcast_to(slope, value.shape)
    if type(value) is QArray or type(slope) is QArray:
        nonanalytic = nonanalytic or any_nonanalytic((value, slope))
    return from_storage(Storage(value, slope, unit, nonanalytic))


def _floating(value: NDArray[Any], unit: Unit) -> NDArray[Any]:
    """Return a value in a type that can have a slope."""
    value = _unboxed(value)
    if value.dtype.kind not in "biufc":
        raise unsupported(f"An array of type {value.dtype}", make(0.0, 0.0, unit, False))
    return value if value.dtype.kind in "fc" else value.astype(float)


def _unboxed(x: NDArray[Any]) -> NDArray[Any]:
    """Turn an object array of numbers into what they become on meeting a float."""
    if x.dtype.kind != "O" or not all(isinstance(item, _NUMBERS) for item in x.flat):
        return x
    numbers = np.array(x.tolist()).reshape(x.shape)
    if numbers.dtype.kind != "O":
        return numbers
    return x.astype(complex if any(map(np.iscomplexobj, x.flat)) else float)


def as_array(x: Any) -> Any:
    """Do what ``np.asarray`` does, but keep the steps."""
    x = operand(x)
    if type(x) is QStep:
        return make(as_array(x._value), x._slope, x._unit, x._nonanalytic)
    return x if type(x) is QArray else np.asarray(x)


def operand(x: Any) -> Any:
    """Return ``x`` as a stepped scalar or array, or as something that NumPy alone can handle."""
    kind = type(x)
    if kind is QArray:
        return x if x._unit is not None else x._value
    if kind in _SCALARS:
        return x
    if kind is list or kind is tuple:
        return pack(x) if holds_steps(x) else _unboxed(np.asarray(plain(x)))
    if kind is np.ndarray:
        if x.dtype.kind != "O":
            return x
        return pack(x.tolist()) if holds_steps(x) else _unboxed(x)
    if isinstance(x, (np.ndarray, np.generic, int)):
        return x
    if isinstance(x, Rational):
        return float(x)
    # Another library's container may hide steps, which must not be taken for constants.
    return operand(np.asarray(x)) if hasattr(kind, "__array__") else x


def leaves(items: Any) -> Iterable[Any]:
    for item in items:
        if type(item) in (list, tuple):
            yield from leaves(item)
        else:
            yield item


def _mapped(function: Callable[[Any], Any], items: Any) -> Any:
    if type(items) in (list, tuple):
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
        value, slope = map(pack, zip(*[dense_split(x, unit) for x in items], strict=True))
    else:
        value = pack(_mapped(lambda x: split(x, unit)[0], items))
        slope = pack(_mapped(lambda x: dense_split(x, unit)[1], items))
    if value.dtype.kind not in "fc":
        raise TypeError(f"an array of stepped numbers cannot hold items of type {value.dtype}")
    return make(value, slope, unit, any_nonanalytic(numbers))


def as_scalar(x: Any) -> Any:
    """Return a scalar or 0-d array as a scalar with NumPy's arithmetic."""
    return as_numpy(x[()] if type(x) is QArray or type(x) is np.ndarray else x)


def element(x: Any, index: tuple[int, ...]) -> Any:
    """Return ``x[index]`` for the library's own use, which mixes no points."""
    if type(x) is not QArray:
        return x[index]
    if x._unit is None:
        return x._value[index]
    return make(element(x._value, index), element(x._slope, index), x._unit, x._nonanalytic)


def detached(x: Any) -> Any:
    """Return a part that a later write to its array cannot change."""
    return x.copy() if type(x) is QArray or type(x) is np.ndarray else x


def nonanalytic(x: Any) -> Any:
    """Mark ``x`` as having passed through an operation that is not holomorphic."""
    return map_parts(lambda part: part, x, marks=True)


def corrected(value: Any, correction: Any) -> Any:
    """Add a term of order ``h*h``, except where it underflowed or a slope is NaN."""
    if is_stepped(correction):
        return value + correction
    useless = (correction == 0) | np.isnan(correction)
    return np.where(useless, value, value + correction)[()]


def map_parts(linear: Callable[[Any], Any], x: Any, marks: bool = False) -> Any:
    """Apply a linear map, which returns a new array, to every plain part."""
    if not is_stepped(x):
        return linear(plain(x))
    parts = (map_parts(linear, part, marks) for part in (x._value, x._slope))
    return make(*parts, x._unit, marks or x._nonanalytic)  # type: ignore[call-arg]


def drop_imaginary(x: Any) -> Any:
    """Make real an array whose imaginary parts are known to be zero."""
    return map_parts(lambda part: np.real(part).copy(), x) if is_complex(x) else x


def as_complex(x: Any) -> Any:
    return x if is_complex(x) else from_real_parts(x, 0.0)


def from_real_parts(real: Any, imag: Any) -> Any:
    """Join two real arrays, with none of the NaNs and lost signs of ``real + 1j*imag``."""
    unit = newest((real, imag))
    if unit is None:
        joined = np.empty(np.broadcast(real, imag).shape, complex)
        joined.real, joined.imag = real, imag
        return joined[()]
    (v, s), (w, t) = dense_split(real, unit), dense_split(imag, unit)
    return make(from_real_parts(v, w), from_real_parts(s, t), unit, any_nonanalytic((real, imag)))


def with_value(x: Any, value: Any) -> Any:
    """Replace the plain value, and keep every slope."""
    if not is_stepped(x):
        return value
    slope = detached(x._slope) if type(x) is QArray and x._storage.owned else x._slope
    return make(with_value(x._value, value), slope, x._unit, x._nonanalytic)


def is_first_order(x: Any, unit: Unit) -> bool:
    """Say whether the square of the step along ``unit`` is below rounding in any function."""
    value, slope = split(x, unit)
    if unit.tiny or slope is None:
        return True
    with np.errstate(all="ignore"):
        step = np.abs(plain(slope)) * unit.h
        return not np.any(step > np.minimum(1e-150, NEGLIGIBLE * np.abs(plain(value))))


def with_library_value(x: Any, value: Any) -> Any:
    """Give a composed result NumPy's own value, unless a finite step moved it."""
    if not is_stepped(x):
        return value
    if shape_of(x) != shape_of(value):
        x = np.reshape(x, shape_of(value))
    layer = x
    while is_stepped(layer):
        if not is_first_order(layer, layer._unit):
            return x
        layer = layer._value
    return with_value(x, value)


def writable(x: Any) -> Any:
    """Let steps be written later into a floating-point array that holds none."""
    return constant(x) if type(x) is np.ndarray and x.dtype.kind in "fc" else x


def unsupported(name: str, *operands: Any) -> Exception:
    """Return the error for a function that cannot carry these operands' steps."""
    given = [operand(x) if holds_steps(x) else x for x in leaves(operands)]
    return refusals.refuse_all(given, "no rule", name)
