"""Operators and assignments on arrays and NumPy's scalars."""

from __future__ import annotations

from functools import partial
from typing import Any

import numpy as np

from bicomplex_step.array import subclasses
from bicomplex_step.dispatch import parts
from bicomplex_step.dispatch.parts import constant, holds_steps, is_stepped, operand, plain
from bicomplex_step.dispatch.types import Indices
from bicomplex_step.legacy.runtime import gates, protocols
from bicomplex_step.legacy.runtime.interfaces import Callee
from bicomplex_step.legacy.runtime.operations import OPERATIONS
from bicomplex_step.legacy.stand_ins import short_cuts
from bicomplex_step.legacy.stand_ins.numpy import older_arrays
from bicomplex_step.legacy.stand_ins.numpy.constructors import make_array
from bicomplex_step.legacy.stand_ins.numpy.foreign_arrays import overriding_arrays
from bicomplex_step.legacy.stand_ins.numpy.objects import contents, report_object_array
from bicomplex_step.legacy.stand_ins.short_cuts import steppable
from bicomplex_step.scalar.doubts import refusals, report


def _deferred(operation: gates.Operation, a: object, b: object) -> object:
    """Try the reflected method of the right operand first, if NumPy would."""
    has_priority = getattr(b, "__array_priority__", 0) > 0 or subclasses.goes_first(b)
    if has_priority or getattr(b, "__array_ufunc__", 0) is None:
        method = protocols.special_method(b, operation.reflected)
        if method is not None:
            return method(a)
    return NotImplemented


def inherited(owner: object, name: str) -> Callee | None:
    """Return a method of ndarray that leads to the protocols of a subclass, or back from them."""
    method = subclasses.INHERITED.get(name) or subclasses.METHODS.get(name)
    return method and partial(method, owner)


def _with_overriding_array(operation: gates.Operation, a: object, b: object) -> object:
    """Apply an operator of an array, which calls its ufunc, to another library's array."""
    method = subclasses.METHODS.get(operation.method)
    writes = operation.in_place and parts.is_array(a)
    if method is None or writes or isinstance(b, subclasses.Instance):
        return operation.function(a, b)
    result = method(a, b)
    return operation.function(a, b) if result is NotImplemented else result


def with_object(operation: gates.Operation, a: object, b: object) -> object:
    """Apply an operator to a ``QArray`` or a scalar of NumPy, and an object of another class."""
    writes = operation.in_place and parts.is_array(a)
    if not writes and (result := _deferred(operation, a, b)) is not NotImplemented:
        return result
    if overriding_arrays([b], "__array_ufunc__"):
        return _with_overriding_array(operation, a, b)
    b = contents(b)
    if is_stepped(a) or holds_steps(b):
        return operation.function(a, b)
    return steppable(operation.function(plain(a), b), (a,))


def with_sequence(operation: gates.Operation, a: object, b: object) -> object:
    """Apply an operator to a scalar of NumPy and a sequence, which it takes for an array."""
    if holds_steps(given := [contents(a), contents(b)]):
        with np.errstate(all="ignore"):
            is_array = type(operation.function(*plain(given))) is np.ndarray
        if is_array:
            a, b = (x if np.isscalar(plain(x)) else make_array(np.array, x) for x in given)
            return gates.binary(
                OPERATIONS[operation.symbol[:-1]] if operation.in_place else operation, a, b
            )
    return steppable(operation.function(a, b), (a, b))


def _on_plain_array(operation: gates.Operation, a: Any, b: object) -> object:
    """Apply an operator, one of whose operands is an ndarray."""
    if isinstance(b, subclasses.Instance) and not operation.in_place:
        if (result := _deferred(operation, a, b)) is not NotImplemented:
            return result
    elif gates.is_user_object(b) and not isinstance(b, np.ndarray):
        if (result := _deferred(operation, a, b)) is not NotImplemented:
            return result
        if overriding_arrays([b], "__array_ufunc__"):
            return _with_overriding_array(operation, a, b)
        b = contents(b)
    if type(a) in (list, tuple) and holds_steps(a) and not operation.in_place:
        a = operand(a)
    if type(b) in (list, tuple) and holds_steps(b):
        b = operand(b)
    if operation.in_place and type(a) is np.ndarray and a.dtype.kind in "fc" and is_stepped(b):
        # The name is bound to a new array. Any other name for the old one misses the change.
        report.object_array(b)
        a = constant(a.copy())
    return steppable(operation.function(a, b), (a, b))


on_plain_array = short_cuts.PlainArrayOperator(_on_plain_array).apply


def store_in_plain_array(array: np.ndarray, key: Indices, value: object) -> None:
    if array.dtype.kind in "fc" and holds_steps(value):
        if (stepped := older_arrays.adopted(array)) is None:
            raise refusals.refuse(operand(value), "older array", "assignment")
        stepped[key] = value
        return
    if array.dtype.kind == "O":
        report_object_array(value)
    elif array.dtype.kind in "iu" and parts.is_box(value):  # an integer has no slope
        value = np.astype(parts.as_array(value), array.dtype)
    array[key] = value
