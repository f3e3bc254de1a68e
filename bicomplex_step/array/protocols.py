# cython: annotation_typing=False, binding=False
"""NumPy's protocols, for ``QStep`` and ``QArray`` alike."""

from __future__ import annotations

from collections.abc import Iterable
from functools import partial
from numbers import Number
from typing import Any

import numpy as np

from bicomplex_step import machine
from bicomplex_step.array import arithmetic, folding, indexing, subclasses, without_steps
from bicomplex_step.array.flat import FlatIterator
from bicomplex_step.array.indexing import boxed
from bicomplex_step.dispatch import apply, binding, parts, partwise
from bicomplex_step.dispatch import registry as rules
from bicomplex_step.dispatch.apply import Args, on_values
from bicomplex_step.dispatch.buffers import memory
from bicomplex_step.dispatch.parts import as_array, is_complex, operand, plain
from bicomplex_step.dispatch.types import LibraryFunction
from bicomplex_step.errors.call_names import name_of
from bicomplex_step.scalar.doubts import report
from bicomplex_step.scalar.doubts.decisions import note_break
from bicomplex_step.scalar.number import QStep, without_numpy
from bicomplex_step.slopes import operations

memory.connect()

_BY_METHOD: dict[tuple[Any, str], Any] = {
    (np.add, "reduce"): np.sum,
    (np.add, "accumulate"): np.cumsum,
    (np.multiply, "reduce"): np.prod,
    (np.multiply, "accumulate"): np.cumprod,
    (np.maximum, "reduce"): np.max,
    (np.minimum, "reduce"): np.min,
}
_WITH_BREAKS = frozenset({np.absolute, np.fabs, np.remainder, np.fmod})
_dot: LibraryFunction = np.dot
_where: LibraryFunction = np.where
_LAST_AXES = ((-2, -1), (-1,))


def is_mixed(x: Any) -> bool:
    """Say whether ``x`` is an object array with more than numbers in it, such as text or lists."""
    if memory.is_array(x) and memory.is_objects(x):
        for item in x.flat:
            if not (isinstance(item, Number) or (parts.is_array(item) and not item.ndim)):
                return True
    return False


def _any_mixed(items: list[object]) -> bool:
    for x in items:
        if is_mixed(x):
            return True
    return False


def _other_types(items: list[object]) -> set[type]:
    """Return the types of the items that may be another library's arrays."""
    found: set[type] = set()
    for x in items:
        if not (x is None or parts.is_common(x) or type(x) in (bool, str, type)):
            found.add(type(x))
    return found


def _as_objects(x: object) -> object:
    """Put stepped numbers into an object array, where NumPy uses their own operators."""
    if not parts.is_stepped(x):
        return parts.plain(x) if parts.is_box(x) else x
    return boxed(as_array(x))


def _call_on_objects(function: LibraryFunction, args: Args, kwargs: dict[str, Any]) -> Any:
    """Call the real function where there are objects that are not numbers. Ask for a check."""
    for step in _steps_in([*args, *kwargs.values()]):
        report.object_array(step)
    options = {name: parts.mapped(_as_objects, x) for name, x in kwargs.items()}
    return function(*parts.mapped(_as_objects, list(args)), **options)


def _steps_in(items: Iterable[object]) -> list[object]:
    found: list[object] = []
    machine.enter_recursion()
    try:
        for x in parts.leaves(items):
            if memory.is_array(x) and memory.is_objects(x):
                found += _steps_in(x.flat)
            elif parts.is_stepped(x):
                found.append(x)
        return found
    finally:
        machine.leave_recursion()


def overrides(kind: type, protocol: str) -> bool:
    """Say whether a type is another library's array, which may know how to hold ours."""
    return hasattr(kind, protocol) and not issubclass(kind, (np.ndarray, parts.Box, QStep))


def _are_common(items: Iterable[object]) -> bool:
    for x in items:
        if not parts.is_common(x):
            return False
    return True


def array_ufunc(ufunc: Any, method: str, inputs: Args, kwargs: dict[str, Any]) -> Any:
    if not kwargs and method == "__call__" and _are_common(inputs):
        return call_ufunc(ufunc, inputs)
    if FlatIterator in map(type, inputs):  # it will ask again, with an array in its place
        return NotImplemented
    given = (*inputs, *kwargs.get("out", ())) if kwargs else inputs
    if not _are_common(given):
        if parts.holds_steps(given) and any(overrides(type(x), "__array_ufunc__") for x in given):
            return NotImplemented
        if any(map(subclasses.is_subclassed, given)):
            function = ufunc if method == "__call__" else getattr(ufunc, method)
            return subclasses.call(function, inputs, kwargs)
    if not parts.holds_steps([*inputs, *kwargs.values()]):
        return without_steps.call(getattr(ufunc, method), inputs, kwargs, [])
    if not kwargs and method == "__call__":
        return call_ufunc(ufunc, inputs)
    if is_mixed(kwargs["out"][0] if "out" in kwargs else inputs[0] if method == "at" else None):
        return _call_on_objects(getattr(ufunc, method), inputs, kwargs)
    if method == "at":
        target = inputs[0]
        if parts.is_box(inputs[0]) and indexing.is_read_only(target):  # NumPy would write
            raise parts.unsupported(f"{name_of(ufunc)}.at on a read-only array", inputs)
        if (rule := rules.rule_for(ufunc.at)) is None:
            return folding.at(ufunc, *inputs)
        return apply.call_bound(rule, inputs, {})
    outs = kwargs.pop("out", None)
    if (ufunc, method) in _BY_METHOD:
        defaults = {"axis": 0, "out": outs[0] if outs else None}
        return _BY_METHOD[ufunc, method](*inputs, **(defaults | kwargs))
    if method == "outer":
        a, b = map(as_array, inputs)
        inputs = (a[(..., *[None] * b.ndim)], b)
    elif method != "__call__":
        if outs and not parts.holds_steps([*inputs, *kwargs.values()]):
            return _store_in_out(getattr(ufunc, method), inputs, kwargs, outs[0], None)
        result = folding.folded(ufunc, method, *inputs, **kwargs)
        if outs:
            return _store_in_out(getattr(ufunc, method), inputs, kwargs, outs[0], result)
        return result
    if ufunc is np.matmul and all(axes in _LAST_AXES for axes in kwargs.get("axes", ())):
        kwargs.pop("axes", None)  # `A @= B` passes the default ones
    if kwargs or not outs or len(outs) > 1 or ufunc.signature:
        return _call_with_options(ufunc, inputs, outs or (None,) * ufunc.nout, kwargs)
    result, out = call_ufunc(ufunc, inputs), outs[0]  # as for +=, the common case
    value = np.asarray(parts.plain(result))
    if value.shape != out.shape or value.dtype != out.dtype:
        return _store_in_out(ufunc, inputs, kwargs, out, result)
    indexing.store(out, ..., result)
    return out


def _is_in_jump_search(x: object) -> bool:
    while parts.is_stepped(x):
        if x._unit.jump_search is not None:
            return True
        x = x._value
    return False


def _holds_objects(x: Any) -> bool:
    if memory.is_array(x):
        return memory.is_objects(x)
    # NumPy makes a float of an int, however large.
    return not parts.is_common(x) and np.asarray(x).dtype.kind == "O"


def call_ufunc(ufunc: Any, inputs: Any, core_axes: dict[str, Any] | None = None) -> Any:
    if not parts.holds_steps(inputs):
        return without_steps.call(ufunc, inputs, core_axes or {}, [])
    operands = [x if is_mixed(x) else parts.operand(x) for x in inputs]
    for x in operands:
        if _holds_objects(x):
            return _call_on_objects(ufunc, operands, core_axes or {})
    rule = rules.RULES.get(ufunc) or rules.rule_for(ufunc)
    if rule is None:
        raise parts.unsupported(name_of(ufunc), inputs)
    if core_axes:
        parts.note_mixing(operands[0])
        parts.note_mixing(operands[-1])
        return apply.call_bound(rule, operands, core_axes)
    if ufunc in _WITH_BREAKS and (
        _is_in_jump_search(operands[0]) or _is_in_jump_search(operands[-1])
    ):
        note_break(*operands)
    found = arithmetic.quickly(ufunc, tuple(operands))
    return apply.call_bound(rule, operands, {}) if found is None else found


def _in_loop_types(ufunc: Any, inputs: Any, options: dict[str, Any]) -> list[Any]:
    """Cast the inputs as ``dtype`` or ``signature`` asks. They name the loop, not the inputs."""
    signature = options.get("signature") or (None,) * ufunc.nin + (options["dtype"],) * ufunc.nout
    values = parts.plain(list(inputs))
    kinds = [type(x) if type(x) in (int, float, complex) else np.asarray(x).dtype for x in values]
    loop = ufunc.resolve_dtypes(
        (*kinds, *[None] * ufunc.nout), signature=signature, casting="unsafe"
    )
    return [np.astype(parts.as_array(x), t)[()] for x, t in zip(inputs, loop, strict=False)]


def _is_recast(out: object, inputs: Iterable[object]) -> bool:
    """Say whether NumPy would pass ``out`` through a real buffer, spoiling masked elements."""
    shared = [x for x in inputs if parts.is_array(x) and np.may_share_memory(plain(x), plain(out))]
    return bool(shared) and is_complex(out) and not any(map(is_complex, inputs))


def _call_with_options(ufunc: Any, inputs: Any, outs: Any, options: dict[str, Any]) -> Any:
    """Apply a ufunc with keywords. A call on the values checks them, and gives the layout."""
    options = {name: parts.plain(x) for name, x in options.items()}
    copies = tuple(partwise.detached(parts.plain(out)) for out in outs)
    with np.errstate(all="ignore"):
        expected = ufunc(*parts.plain(inputs), out=copies, **options)
    if options.get("dtype") is not None or options.get("signature"):
        inputs = _in_loop_types(ufunc, inputs, options)
    templates = [np.asarray(x) for x in (expected if ufunc.nout > 1 else [expected])]
    key: Any = ...
    if options.get("where", True) is not True:
        if any(_is_recast(out, inputs) for out in outs):
            raise parts.unsupported(f"{name_of(ufunc)} with where=, from a part of out,", inputs)
        # Only the chosen elements are evaluated, so the others raise no warning.
        key = np.broadcast_to(np.asarray(options["where"], bool), templates[0].shape)
        inputs = [np.broadcast_to(parts.operand(x), key.shape)[key] for x in inputs]
    core_axes = {name: options[name] for name in options.keys() & {"axis", "axes", "keepdims"}}
    found = call_ufunc(ufunc, inputs, core_axes)
    results = []
    for out, template, new in zip(
        outs, templates, found if ufunc.nout > 1 else [found], strict=True
    ):
        target = parts.writable(np.zeros_like(template)) if out is None else out
        _store_cast(target, key, new)
        results.append(target[()] if out is None and not template.ndim else target)
    return tuple(results) if ufunc.nout > 1 else results[0]


def _store_cast(out: Any, key: Any, result: Any) -> None:
    """Store a result in another type, once a call on the values has given NumPy's warning."""
    if out.dtype.kind in "iuf" and parts.is_complex(result):
        result = np.real(result)
    if out.dtype.kind in "biu" and parts.is_stepped(result):  # an integer has no slope
        result = np.astype(parts.as_array(result), out.dtype)
    indexing.store(out, key, result)


def _store_in_out(function: Any, args: Any, kwargs: dict[str, Any], out: Any, result: Any) -> Any:
    """Store a result in ``out``. A call on the values says which shapes and casts are allowed."""
    value = partwise.detached(parts.plain(out))
    with np.errstate(all="ignore"):
        on_values(function, *args, out=value, **kwargs)
    has_no_slope = not parts.holds_steps(result) or out.dtype.kind in "biu"
    _store_cast(out, ..., value if has_no_slope else result)
    return out


def _has_only_axis_options(args: tuple[object, ...], kwargs: dict[str, Any]) -> bool:
    """Say whether a call gives only ``axis`` or ``keepdims`` after the array, as plain values."""
    for name in kwargs:
        if name != "axis" and name != "keepdims":
            return False
    for x in (*args[1:], *kwargs.values()):
        if x is not None and type(x) is not int and type(x) is not bool:
            return False
    return len(args) <= 2


def array_method(
    function: LibraryFunction,
    method: LibraryFunction,
    args: tuple[Any, ...],
    kwargs: dict[str, Any],
) -> Any:
    """Evaluate a method of ``ndarray`` by the rule of NumPy's function of the same name."""
    rule, x = rules.RULES[function], args[0]
    if _has_only_axis_options(args, kwargs):
        if x._unit is None:
            return without_steps.call(method, args, kwargs, [])
        if rule.kind == "linear" and not rule.view and arithmetic.has_plain_parts(x):
            bound, options = binding.bind(function, args, kwargs)
            return apply.on_both_parts(rule, method, bound, options)
    return function(*args, **kwargs)


def _is_foreign(kind: type) -> bool:
    return overrides(kind, "__array_function__") and not issubclass(kind, subclasses.Instance)


def _is_subclass(kind: type) -> bool:
    return issubclass(kind, (np.ndarray, subclasses.Instance))


def _without_dispatch(function: LibraryFunction) -> LibraryFunction:
    """Skip NumPy's dispatch, which an array in a deque or an object array would bring back here."""
    return getattr(function, "__wrapped__", function)


def array_function(function: Any, args: Any, kwargs: dict[str, Any]) -> Any:
    found = None
    if function is _dot and len(args) == 2 and not kwargs:
        if parts.is_array(args[0]) and parts.is_array(args[1]):
            found = arithmetic.binary(operations.DOT, args[0], args[1])
    elif function is _where and len(args) == 3 and machine.COMPILED:
        found = arithmetic.chosen(args[0], args[1], args[2])
    if found is not None:
        return found
    given = parts.leaves([*args, *kwargs.values()])
    stepped = parts.holds_steps(given)
    if kinds := _other_types(given):
        if any(map(_is_foreign, kinds)):
            return NotImplemented if stepped else without_steps.call(function, args, kwargs, [])
        if any(map(_is_subclass, kinds)):
            args, kwargs = binding.bind(function, args, kwargs)
            return subclasses.call(function, args, kwargs)
    if not stepped:
        return without_steps.call(_without_dispatch(function), args, kwargs, [])
    rule = rules.RULES.get(function) or rules.rule_for(function)
    args, kwargs = binding.bind(function, args, kwargs)
    if rule is not None and rule.sequence and is_mixed(args[0]):  # its items are the arrays
        return array_function(function, [list(args[0]), *args[1:]], kwargs)
    if _any_mixed(given) and not parts.is_box(kwargs.get("out")):
        if not (rule is not None and rule.keeps_arrays and parts.is_box(args[0])):  # as for put
            return _call_on_objects(_without_dispatch(function), args, kwargs)
    out = kwargs.pop("out", None)
    if out is not None and not parts.holds_steps([*args, *kwargs.values()]):
        result = None  # only out holds steps, and the call on the values overwrites them
    elif rule is not None:
        result = apply.call_bound(rule, args, kwargs)
    else:
        raise parts.unsupported(name_of(function), given)
    return result if out is None else _store_in_out(function, args, kwargs, out, result)


def qmath_function(name: str, args: Args) -> Any:
    """Evaluate a function of ``qmath`` elementwise."""
    z, *rest = map(operand, args)
    if name == "value":
        return parts.plain(z)
    if name in ("isfinite", "isinf", "isnan"):
        return getattr(np, name)(z)
    if name == "rect":
        return z * np.exp(partwise.from_real_parts(0.0, rest[0]))
    if name in ("phase", "polar"):
        return np.angle(z) if name == "phase" else (np.absolute(z), np.angle(z))
    result = getattr(np, name)(partwise.as_complex(z))
    return result / np.log(partwise.as_complex(rest[0])) if rest else result


def scalar_attribute(x: QStep, name: str) -> Any:
    """Return an attribute that NumPy looks for, or that a NumPy scalar has."""
    function = getattr(np, name, None)
    # A ufunc on an object array calls the method of its own name on each element.
    if isinstance(function, np.ufunc) and function in rules.RULES:
        return partial(function, x)
    if not x._is_numpy or not hasattr(np.float64, name):
        raise AttributeError(f"'QStep' object has no attribute {name!r}")
    if name in ("shape", "ndim", "size", "dtype"):
        return getattr(parts.plain(x), name)
    if name in ("item", "tolist"):
        return partial(without_numpy, x)
    if name in ("copy", "squeeze", "astype"):
        method = getattr(parts.as_array(x), name)
        return lambda *args, **kwargs: method(*args, **kwargs)[()]
    return x if name == "T" else getattr(parts.as_array(x), name)
