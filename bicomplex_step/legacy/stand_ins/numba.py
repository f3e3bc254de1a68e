"""Numba's functions: a step goes through the Python source, and the compiled code checks it.

The two may mean different things, since Numba freezes outer variables and casts to its signatures.
"""

from __future__ import annotations

import copy
import inspect
import re
from contextlib import suppress
from functools import partial
from types import FunctionType
from typing import Any

import numpy as np

from bicomplex_step.dispatch import agreement, parts, partwise
from bicomplex_step.dispatch.types import Array, LibraryFunction
from bicomplex_step.errors.call_names import name_of
from bicomplex_step.errors.kinds import NotDifferentiableError, StepLostError
from bicomplex_step.legacy.runtime import callables, gates, sessions, tables, translators
from bicomplex_step.legacy.runtime.interfaces import Callee
from bicomplex_step.legacy.stand_ins.short_cuts import steppable
from bicomplex_step.scalar import quiet, trees
from bicomplex_step.scalar.doubts import refusals
from bicomplex_step.scalar.held_steps import class_attribute, is_qarray, is_stepped, steps_in
from bicomplex_step.scalar.number import QStep, as_numpy

Arguments = tuple[tuple[Any, ...], dict[str, Any]]

_SCALARS = frozenset((QStep, float, complex, int, np.float64, np.complex128))
_NUMBERS = (float, complex, int, np.number, np.bool_, np.ndarray)
_NEARBY = 0.000917  # relative distance to the second point at which the two are compared
_OTHER_VALUES = (
    ", because its Python source gives other values than its compiled code, as when an outer "
    "variable has changed since Numba froze it, or a signature casts a number"
)
# The makers of containers that cannot hold a step, and what the source gets in their place.
_TYPED_CONTAINERS: dict[str, type] = {"List.__new__": list, "List.empty_list": list}
_TYPED_CONTAINERS |= {"Dict.__new__": dict, "Dict.empty": dict}


def _as_array(x: object) -> Any:
    return x if is_qarray(x) else parts.as_array(x)  # one with no step yet may be written to


def _on_elements(ufunc: Any, source: Callee, /, *args: Any) -> object:
    """Do what ``numba.vectorize`` does."""
    if len(args) > ufunc.nin:
        args[-1][...] = _on_elements(ufunc, source, *args[:-1])
        return args[-1]
    if _SCALARS.issuperset(map(type, args)):
        return source(*[as_numpy(x) if type(x) is QStep else np.asarray(x)[()] for x in args])
    grids = np.broadcast_arrays(*map(parts.as_array, args))
    indices = np.ndindex(shape := grids[0].shape)
    found = [source(*(partwise.element(grid, index) for grid in grids)) for index in indices]
    return parts.pack(found).reshape(shape) if shape else found[0]


def _on_core_dimensions(gufunc: Any, source: Callee, value: object, /, *args: Array) -> object:
    """Do what ``numba.guvectorize`` does. Its source writes into the last arguments."""
    builder = gufunc.gufunc_builder
    ranks = [len(re.findall(r"\w+", core)) for core in re.findall(r"\((.*?)\)", builder.signature)]
    count = builder.signature.partition("->")[0].count("(")
    missing = trees.leaves(value)[len(args) - count :] if len(args) < len(ranks) else []
    made = [steppable(np.zeros_like(x), ()) for x in missing]
    arrays: list[Array] = [*map(_as_array, args), *made]
    pairs = list(zip(arrays, ranks, strict=True))
    shape = np.broadcast_shapes(*(x.shape[: x.ndim - rank] for x, rank in pairs))
    # A scalar that is declared as an array arrives as one of one element, as does an output.
    declared = next(iter(builder.nb_func.overloads.values())).signature.args
    broadcast = []
    for (x, rank), kind in zip(pairs, declared, strict=True):
        whole = shape + x.shape[x.ndim - rank :]
        x = x if x.shape == whole else np.broadcast_to(x, whole)
        broadcast.append(x[..., None] if not rank and hasattr(kind, "ndim") else x)
    for index in np.ndindex(shape):
        source(*(x[index] for x in broadcast))
    results = [x if x.ndim else x[()] for x in arrays[count:]]
    return tuple(results) if len(results) > 1 else results[0] if results else None


def _from_source(compiled: Any, source: FunctionType, value: object, given: Arguments) -> object:
    """Run the source in the place of compiled code, whose ``value`` shapes any outputs."""
    run, kind, outer = gates.resolve(source), type(compiled).__name__, sessions.THREAD.error_model
    if kind == "GUFunc":
        run, model = partial(_on_core_dimensions, compiled, run, value), "numpy"
    elif kind == "DUFunc":
        run, model = partial(_on_elements, compiled, run), "numpy"
    else:
        model = getattr(compiled, "targetoptions", {}).get("error_model") or outer or "python"
    try:
        sessions.THREAD.error_model = model
        with quiet.Quiet():
            return run(*given[0], **given[1])
    finally:
        sessions.THREAD.error_model = outer


def _is_typed(x: object) -> bool:
    return type(x).__module__.startswith("numba.typed")


def _plain_copy(x: Any) -> Any:
    """Return an argument with no step, such that a call on it leaves the original as it is."""
    if isinstance(x := parts.plain(x), np.ndarray):
        return x.copy("K")
    if _is_typed(x):
        return x.copy()
    return copy.deepcopy(x) if type(x).__name__ == "Generator" else x  # of random numbers


def _perturbed(x: object) -> object:
    """Return a plain argument nearby, if it has a step. It keeps its sign and does not grow."""
    value = _plain_copy(x)
    if not is_stepped(x):
        return value
    if not isinstance(value, np.ndarray):
        return value - _NEARBY * value if value else value + _NEARBY
    distances = _NEARBY * np.linspace(0.5, 1, value.size).reshape(value.shape)
    value += distances * np.where(value, -value, 1)
    return value


def _agrees(found: object, value: object) -> bool:
    """Compare the numbers in two results. Nothing else can hold a step."""
    each, others = trees.leaves(found), trees.leaves(value)
    return len(each) == len(others) and all(
        isinstance(ours, _NUMBERS) and np.shape(ours) == np.shape(theirs) and _is_near(ours, theirs)
        for ours, theirs in zip(map(parts.plain, each), others, strict=True)
        if isinstance(theirs, _NUMBERS)
    )


def _is_near(ours: Any, theirs: Any) -> bool:
    if isinstance(theirs, (float, complex)) or np.asarray(theirs).dtype.kind in "fc":
        return agreement.agrees(ours, theirs)
    return np.array_equal(ours, theirs)


def _with_compiled_value(found: Any, value: Any) -> object:
    """Give a result the compiled code's value. Arrays stay, since they may be the arguments."""
    if isinstance(value, (float, complex, np.inexact)):
        return partwise.with_library_value(found, value)
    if is_qarray(found) and found._plain.flags.writeable:
        if not np.array_equal(found._plain, value, equal_nan=True):
            found[...] = partwise.with_library_value(found.copy(), value)
    return found


def _untyped(value: object, found: object) -> object:
    return gates.resolve(type(found))(value) if _is_typed(value) else value


def _agrees_nearby(
    compiled: LibraryFunction, source: FunctionType, value: object, near: Arguments
) -> bool:
    """Values may agree at one point by chance, as those of ``gain * sin(x)`` do at 0."""
    copies = trees.mapped(_plain_copy, near)
    with suppress(Exception), quiet.Quiet():  # outside the domain, where nothing can be compared
        # The source goes first, since compiled code does not check its indices.
        found = _from_source(compiled, source, value, near)
        return _agrees((found, near), (_untyped(compiled(*copies[0], **copies[1]), found), copies))
    return True


def _checked(
    compiled: LibraryFunction, source: FunctionType, given: Arguments, steps: list[Any]
) -> object:
    """Return what the source gives. The results include what is written into the arguments."""
    name, near, copies = name_of(compiled), trees.mapped(_perturbed, given), None
    # Neither a generator nor an instance of a jitclass can be copied for a second run.
    if not inspect.isgeneratorfunction(source) and not any(
        type(x).__module__.startswith("numba.experimental") for x in trees.leaves(given)
    ):
        copies = trees.mapped(_plain_copy, given)
    value = copies and compiled(*copies[0], **copies[1])
    try:
        found = _from_source(compiled, source, value, given)
    except (StepLostError, NotDifferentiableError):
        raise
    except Exception as error:
        detail = f", because its source fails in Python ({error})"
        if copies is None:  # compiled code may fail too
            refusals.suspect(steps, "no rule", name, detail)
            raise
        raise refusals.refuse_all(steps, "no rule", name, detail) from error
    value = _untyped(value, found)
    if copies and _agrees((found, given), (value, copies)):
        found = trees.mapped(_with_compiled_value, found, value)
        trees.mapped(lambda x, bits: is_qarray(x) and _with_compiled_value(x, bits), given, copies)
        if _agrees_nearby(compiled, source, value, near):
            return found
    # It may be only rounding near a zero, or memory that was never written.
    refusals.suspect(steps, "no rule", name, _OTHER_VALUES)
    return found


def _call(
    compiled: LibraryFunction, source: FunctionType, /, *args: Array, **kwargs: object
) -> object:
    given, kind = (*args, *kwargs.values()), type(compiled).__name__
    # One that was defined under wrap may enclose steps, and Numba cannot read its code.
    source_only = sessions.THREAD.error_model or translators.is_translated(source.__code__)
    if source.__module__ is None:  # Numba wrote it, to reach a field of a jitclass
        if steps := steps_in(given):
            raise refusals.refuse_all(steps, "no rule", "a field of a jitclass")
        return callables.call_opaque(compiled, *args, **kwargs)
    steps = [] if source_only and kind != "GUFunc" else steps_in(given)
    if not (steps or source_only):
        result = callables.call_opaque(compiled, *args, **kwargs)
        return trees.mapped(lambda x: steppable(x, given), result)
    if kwargs and kind in ("DUFunc", "GUFunc"):
        args += tuple(x for x in trees.leaves(kwargs.pop("out", None)) if x is not None)
        if kwargs:
            detail = f" with the keyword {next(iter(kwargs))}"
            raise refusals.refuse_all(steps, "no rule", name_of(compiled), detail)
    if source_only and kind != "GUFunc":
        return _from_source(compiled, source, None, (args, kwargs))
    return _checked(compiled, source, (args, kwargs), steps)


def _call_numba_itself(callee: Callee, /, *args: object, **kwargs: object) -> object:
    """Call Numba's own Python code untranslated, and hand it functions as they are."""
    if sessions.THREAD.error_model and getattr(callee, "__qualname__", "") in _TYPED_CONTAINERS:
        kind = _TYPED_CONTAINERS[callee.__qualname__]
        return gates.resolve(kind)(*args[1:] if callee.__name__ == "__new__" else ())
    if steps_in((args, kwargs)):
        return callables.call_opaque(callee, *args, **kwargs)
    return callee(*args, **kwargs)


def _stand_in(callee: Callee) -> Callee:
    if sessions.THREAD.error_model and type(callee).__module__ == "numba.core.types.scalars":
        return gates.resolve(np.dtype(str(callee)).type)  # a cast
    source = None if type(callee) is FunctionType else getattr(callee, "__wrapped__", None)
    if type(source) is FunctionType and not isinstance(callee, type):
        if class_attribute(type(callee), "__hash__") is vars(object)["__hash__"]:
            tables.KEYED_TYPES.add(type(callee))  # so that the stand-in is remembered
        return partial(_call, callee, source)
    return partial(_call_numba_itself, callee)


tables.BY_PACKAGE["numba"] = _stand_in
