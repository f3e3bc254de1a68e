"""Calls of NumPy's ufuncs, functions and methods, with arguments that its protocols miss."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from types import FunctionType
from typing import Any

import numpy as np

from bicomplex_step.array import overrides, subclasses
from bicomplex_step.array import protocols as dispatch
from bicomplex_step.array.qarray import QArray
from bicomplex_step.dispatch import parts, registry
from bicomplex_step.dispatch.apply import on_values
from bicomplex_step.dispatch.parts import holds_steps, operand
from bicomplex_step.legacy.runtime import callables, casts, gates, protocols, sessions, tables
from bicomplex_step.legacy.runtime.interfaces import Callee
from bicomplex_step.legacy.stand_ins import short_cuts, step_gate
from bicomplex_step.legacy.stand_ins.numpy.constructors import make_array, new_array
from bicomplex_step.legacy.stand_ins.numpy.foreign_arrays import (
    call_overrides,
    overriding_arrays,
    ufunc_by_overrides,
)
from bicomplex_step.legacy.stand_ins.numpy.objects import (
    contents,
    has_no_length,
    report_object_array,
    unstepped,
)
from bicomplex_step.legacy.stand_ins.numpy.vectorize import call_on_objects
from bicomplex_step.legacy.stand_ins.short_cuts import steppable
from bicomplex_step.legacy.stand_ins.step_gate import with_steps
from bicomplex_step.scalar.number import QStep, as_numpy

_METHODS = {np.amax: "max", np.amin: "min", np.around: "round"}  # where the names differ
_OF_POLYNOMIALS = {getattr(np, f"poly{name}") for name in "add sub mul div der int val".split()}
_CALLERS = {np.piecewise, np.apply_along_axis, np.apply_over_axes, np.pad}  # of a user's function


def _call_library(callee: Callee, /, *args: object, **kwargs: object) -> object:
    given = (*args, *kwargs.values())
    if not any(map(step_gate.is_array_like, given)) or step_gate.may_bring_steps(given):
        return callables.call_library(callee, *args, **kwargs)
    with step_gate.plain_attributes(given) as arrays:
        sessions.released(arrays)  # the callee may keep them
        return steppable(callables.call_opaque(callee, *args, **kwargs), (*arrays, *given))


call_library = short_cuts.Direct(_call_library, False)


def _sequences_packed(args: Sequence[object]) -> list[object]:
    return [operand(x) if type(x) in (list, tuple) and holds_steps(x) else x for x in args]


def call_method(method: Any, /, *args: object, **kwargs: object) -> object:
    """Call a compiled method of a plain NumPy object."""
    owner, name = method.__self__, method.__name__
    if owner is np.ndarray and name == "__new__":
        return new_array(*args, **kwargs)
    if name in ("dot", "clip") and any(isinstance(x, subclasses.Instance) for x in args):
        return getattr(np, name)(owner, *args, **kwargs)
    if not args and not kwargs and (type(owner) is not np.ndarray or not owner.dtype.hasobject):
        return steppable(method(), (owner,))
    if isinstance(owner, np.ufunc) and step_gate.may_bring_steps(args):
        if (result := ufunc_by_overrides(owner, name, args, kwargs)) is not NotImplemented:
            return result
    if name in ("dot", "clip", "searchsorted"):
        args = tuple(map(contents, args))
    if name == "astype" and holds_steps(owner):  # an object array
        value = on_values(unstepped(owner).astype, *args, **kwargs)
        if value.dtype.kind != "O":
            return make_array(
                np.array, owner, value.dtype, order="F" if np.isfortran(value) else "C"
            )
    if holds_steps([*args, *kwargs.values()]):
        if isinstance(owner, np.ufunc):
            return method(*_sequences_packed(args), **kwargs)
        if type(owner) is np.ndarray and owner.dtype.kind == "O":  # as by fill or put
            report_object_array(args)
        if type(owner) is np.ndarray and name in ("dot", "clip", "searchsorted"):
            return getattr(np, name)(owner, *_sequences_packed(args), **kwargs)
    return steppable(callables.call_opaque(method, *args, **kwargs), (owner, *args))


def _call_ufunc(ufunc: np.ufunc, /, *args: object, **kwargs: object) -> object:
    if any(isinstance(x, subclasses.Instance) or overrides.has_own(x) for x in args):
        return subclasses.call(ufunc, args, kwargs)
    if (result := ufunc_by_overrides(ufunc, "__call__", args, kwargs)) is not NotImplemented:
        return result
    if overriding_arrays(args, "__array_ufunc__"):
        return ufunc(*args, **kwargs)  # for NumPy's error
    if len(args) == 1 and not kwargs and has_no_length(args[0]):
        if method := protocols.special_method(args[0], ufunc.__name__):  # NumPy would call it
            return method()
    args = tuple(map(contents, args))
    return steppable(ufunc(*_sequences_packed(args), **kwargs), (*args, *kwargs.values()))


def _conjugate(x: QStep) -> object:
    return as_numpy(x.conjugate())


def _for_ufunc(ufunc: np.ufunc) -> Callee:
    if ufunc.types == [f"{'O' * ufunc.nin}->{'O' * ufunc.nout}"]:  # made by np.frompyfunc
        return partial(call_on_objects, ufunc)
    rule = registry.rule_for(ufunc)
    on_step = rule.on_scalars if rule and rule.kind == "elementwise" and ufunc.nin == 1 else None
    if rule and rule.kind == "linear" and rule.holomorphic and ufunc.nin == 1:
        on_step = short_cuts.Linear(ufunc).on_step
    elif ufunc is np.conjugate:
        on_step = _conjugate
    return casts.Ufunc(
        ufunc, on_step or ufunc, short_cuts.Direct(partial(step_gate.call, _call_ufunc), True)
    )


def _call_dispatcher(function: Any, /, *args: object, **kwargs: object) -> object:
    given = (*args, *kwargs.values())
    items = [x for x in parts.leaves(given) if hasattr(type(x), "__array_function__")]
    if foreign_arrays := overriding_arrays(items, "__array_function__"):
        types = tuple({np.ndarray if type(x) in (QStep, QArray) else type(x) for x in items})
        result = call_overrides(foreign_arrays, "__array_function__", function, types, args, kwargs)
        return function(*args, **kwargs) if result is NotImplemented else result
    if args and gates.is_user_object(args[0]):
        name = _METHODS.get(function, function.__name__)
        if hasattr(type(args[0]), name) or hasattr(args[0], name):
            if type(function.__wrapped__) is FunctionType:  # it may call that method
                return callables.copy_of(function.__wrapped__)(*args, **kwargs)
    if function in _OF_POLYNOMIALS and np.poly1d in map(type, args):  # and so is the result
        return callables.call_library(function.__wrapped__, *args, **kwargs)
    args, kwargs = tuple(map(contents, args)), {name: contents(x) for name, x in kwargs.items()}
    given = (*args, *kwargs.values())
    stepped = holds_steps(given)
    rule = registry.rule_for(function)
    has_callback = any(
        map(callables.is_callback, parts.leaves(given) if function in _CALLERS else given)
    )
    if has_callback and function in _CALLERS:  # a step may come out of it
        return callables.copy_of(function.__wrapped__)(*args, **kwargs)
    if rule is None and (stepped or has_callback):
        # Most are Python code in terms of others, which may have rules.
        return callables.call_library(function.__wrapped__, *args, **kwargs)
    if not stepped:
        return steppable(function(*args, **kwargs), given)
    if rule is not None and rule.keeps_arrays:
        args = tuple(_sequences_packed(args))
    result = dispatch.array_function(function, args, kwargs)
    return function(*args, **kwargs) if result is NotImplemented else result


with_steps(np.array2string, np.array_str, np.array_repr)(callables.call_with_text)
with_steps(np.isscalar)(on_values)
DISPATCHER = type(np.sum)
tables.KEYED_TYPES.update((np.ufunc, DISPATCHER))
tables.BY_TYPE[np.ufunc] = _for_ufunc
tables.BY_TYPE[DISPATCHER] = lambda function: short_cuts.Dispatcher(
    function, partial(step_gate.call, _call_dispatcher)
)
