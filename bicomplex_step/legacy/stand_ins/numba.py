"""Numba's functions: a step goes through the Python source, and the compiled code checks it."""

from __future__ import annotations

import re
from collections.abc import Callable
from contextvars import ContextVar
from functools import partial
from types import FunctionType

import numpy as np

from bicomplex_step.dispatch import parts
from bicomplex_step.dispatch.types import Array, Routine
from bicomplex_step.errors.call_names import name_of
from bicomplex_step.errors.kinds import NotDifferentiableError, StepLostError
from bicomplex_step.legacy.runtime import callables, gates, tables, translators
from bicomplex_step.legacy.stand_ins.short_cuts import steppable
from bicomplex_step.primitives.held_steps import class_attribute, is_qarray, is_stepped, steps_in
from bicomplex_step.primitives.opaque_calls import copied
from bicomplex_step.scalar import trees
from bicomplex_step.scalar.number import QStep, as_numpy
from bicomplex_step.scalar.watching import refusals

_IN_SOURCE: ContextVar[bool] = ContextVar("_IN_SOURCE", default=False)
_SCALARS = frozenset((QStep, float, complex, int, np.float64, np.complex128))
_AGREEMENT = 1e-9  # compiled code may round otherwise
# The makers of containers that cannot hold a step, and what the source gets in their place.
_TYPED_CONTAINERS: dict[str, type] = {"List.__new__": list, "List.empty_list": list}
_TYPED_CONTAINERS |= {"Dict.__new__": dict, "Dict.empty": dict}


def _on_elements(source: Routine, /, *args: object) -> object:
    """Do what ``numba.vectorize`` does."""
    if _SCALARS.issuperset(map(type, args)):
        return source(*[as_numpy(x) if type(x) is QStep else np.asarray(x)[()] for x in args])
    grids = np.broadcast_arrays(*map(parts.as_array, args))
    indices = np.ndindex(shape := grids[0].shape)
    found = [source(*(parts.element(grid, index) for grid in grids)) for index in indices]
    return parts.pack(found).reshape(shape) if shape else found[0]


def _on_cores(signature: str, source: Routine, value: object, /, *args: Array) -> object:
    """Do what ``numba.guvectorize`` does. Its source writes into the last arguments."""
    ranks = [len(re.findall(r"\w+", core)) for core in re.findall(r"\((.*?)\)", signature)]
    count = signature.partition("->")[0].count("(")
    made = [steppable(np.zeros_like(x), ()) for x in trees.leaves(value)[len(args) - count :]]
    arrays: list[Array] = [*map(parts.as_array, args[:count]), *args[count:], *made]
    pairs = list(zip(arrays, ranks, strict=True))
    shape = np.broadcast_shapes(*(x.shape[: x.ndim - rank] for x, rank in pairs))
    inputs = [np.broadcast_to(x, shape + x.shape[x.ndim - rank :]) for x, rank in pairs[:count]]
    outputs = [x if rank else x[..., None] for x, rank in pairs[count:]]
    for index in np.ndindex(shape):
        source(*(x[index] for x in inputs), *(x[(*index, ...)] for x in outputs))
    results = [x if x.ndim else x[()] for x in arrays[count:]]
    return tuple(results) if len(results) > 1 else results[0]


def _agrees(found: object, value: object) -> bool:
    for ours, theirs in zip(trees.leaves(found), trees.leaves(value), strict=True):
        if isinstance(theirs, (float, complex)) and type(ours) is QStep and ours._v == theirs:
            continue  # the usual case, which needs none of NumPy's time
        if parts.can_have_slope(theirs):
            margin = max(_AGREEMENT, 100 * np.finfo(np.asarray(theirs).dtype).eps)
            margin *= np.abs(theirs).max(initial=0, where=np.isfinite(theirs))
            if not np.allclose(parts.plain(ours), theirs, 0, margin, equal_nan=True):
                return False
    return True


def _with_bits(found: Array, value: Array) -> object:
    """Give a result the compiled code's value. Arrays stay, since they may be the arguments."""
    if not parts.can_have_slope(value) or np.array_equal(parts.plain(found), value):
        return found
    if not is_qarray(found):
        return parts.with_library_value(found, value) if is_stepped(found) else value
    if is_stepped(found) and found._plain.flags.writeable:
        found[...] = parts.with_library_value(found.copy(), value)
    return found


def _checked(
    compiled: Routine, run: Callable[[object], object], value: object, steps: list[object]
) -> object:
    """Run the source, which may mean something else: Numba freezes globals, and casts."""
    token = _IN_SOURCE.set(True)
    try:
        found = run(value)
        if type(value).__module__.startswith("numba.typed"):
            value = gates.resolve(type(found))(value)
        if _agrees(found, value):
            return trees.mapped(_with_bits, found, value)
    except (StepLostError, NotDifferentiableError, ArithmeticError):
        raise
    except Exception as error:
        detail = f", because its source fails in Python ({error})"
        raise refusals.refuse_all(steps, "no rule", name_of(compiled), detail) from error
    finally:
        _IN_SOURCE.reset(token)
    # Only noted: near a zero it is rounding, and a plain evaluation of f will tell.
    detail = ", because its Python source gives other values than its compiled code"
    refusals.refuse_all(steps, "no rule", name_of(compiled), detail)
    return found


def _call(compiled: Routine, source: FunctionType, /, *args: Array, **kwargs: object) -> object:
    given, kind = (*args, *kwargs.values()), type(compiled).__name__
    # One that was defined under wrap may enclose steps, and Numba cannot read its code.
    source_only = _IN_SOURCE.get() or translators.is_translated(source.__code__)
    steps = [] if source_only and kind != "GUFunc" else steps_in(given)
    if not (steps or source_only) or (kwargs and kind in ("DUFunc", "GUFunc")):
        result = callables.call_opaque(compiled, *args, **kwargs)
        return trees.mapped(lambda x: steppable(x, given), result)

    def run(value: object) -> object:
        if kind == "GUFunc":
            return _on_cores(
                vars(compiled)["gufunc_builder"].signature, gates.resolve(source), value, *args
            )
        if kind == "DUFunc":
            return _on_elements(gates.resolve(source), *args)
        return gates.resolve(source)(*args, **kwargs)

    if source_only and kind != "GUFunc":
        return run(None)
    plain_args, plain_kwargs = copied(trees.mapped(parts.plain, (args, kwargs)))
    return _checked(compiled, run, compiled(*plain_args, **plain_kwargs), steps)


def _machinery(callee: Routine, /, *args: object, **kwargs: object) -> object:
    """Call Numba's own Python code untranslated, and hand it functions as they are."""
    if _IN_SOURCE.get() and getattr(callee, "__qualname__", "") in _TYPED_CONTAINERS:
        kind = _TYPED_CONTAINERS[callee.__qualname__]
        return gates.resolve(kind)(*args[1:] if callee.__name__ == "__new__" else ())
    if steps_in((args, kwargs)):
        return callables.call_opaque(callee, *args, **kwargs)
    return callee(*args, **kwargs)


def _stand_in(callee: Routine) -> Routine:
    if _IN_SOURCE.get() and type(callee).__module__ == "numba.core.types.scalars":  # a cast
        return gates.resolve(np.dtype(str(callee)).type)
    source = None if type(callee) is FunctionType else getattr(callee, "__wrapped__", None)
    if type(source) is FunctionType and not isinstance(callee, type):
        if class_attribute(type(callee), "__hash__") is vars(object)["__hash__"]:
            tables.KEYED_TYPES.add(type(callee))  # so that the stand-in is remembered
        return partial(_call, callee, source)
    return partial(_machinery, callee)


tables.BY_PACKAGE["numba"] = _stand_in
