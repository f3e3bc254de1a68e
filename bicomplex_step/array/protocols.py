"""NumPy's protocols, for ``QStep`` and ``QArray`` alike. The core reaches this by registry."""

from __future__ import annotations

from collections.abc import Iterable
from functools import partial
from typing import Any

import numpy as np

from bicomplex_step.array import arithmetic, folding, indexing, subclasses
from bicomplex_step.array.flat import FlatIterator
from bicomplex_step.array.indexing import boxed
from bicomplex_step.array.qarray import QArray
from bicomplex_step.dispatch import binding, decisions, parts
from bicomplex_step.dispatch import registry as rules
from bicomplex_step.dispatch.apply import call, call_bound, on_values, with_operands
from bicomplex_step.dispatch.parts import holds_steps, is_stepped, operand, plain, writable
from bicomplex_step.dispatch.series import forms as series_forms
from bicomplex_step.errors.call_names import name_of
from bicomplex_step.scalar import number
from bicomplex_step.scalar.number import QStep, without_numpy
from bicomplex_step.scalar.watching import report
from bicomplex_step.scalar.watching.decisions import note_break

# What lower layers reach by registry.
__all__ = [
    "array_function",
    "array_ufunc",
    "call",
    "decisions",
    "holds_steps",
    "operand",
    "plain",
    "series_forms",
    "with_operands",
]

rules.load()
number.connect_arrays(arithmetic.quickly, arithmetic.binary, (np.ndarray, QArray))

_BY_METHOD: dict[tuple[Any, str], Any] = {
    (np.add, "reduce"): np.sum,
    (np.add, "accumulate"): np.cumsum,
    (np.multiply, "reduce"): np.prod,
    (np.multiply, "accumulate"): np.cumprod,
    (np.maximum, "reduce"): np.max,
    (np.minimum, "reduce"): np.min,
}
_WITH_BREAKS = frozenset({np.absolute, np.fabs, np.remainder, np.fmod})
_LAST_AXES = ((-2, -1), (-1,))
_KNOWN = frozenset((QStep, QArray, np.ndarray, int, float, complex, np.float64, np.complex128))
_NOT_OBJECTS = _KNOWN - {np.ndarray}


def _without_steps(function: Any, args: Any, kwargs: dict[str, Any]) -> Any:
    """Call NumPy on arrays that hold no step yet, and let its results take steps later."""
    plain_args, plain_kwargs = plain(args), {name: plain(x) for name, x in kwargs.items()}

    def kept(result: Any) -> Any:
        arrays = [x for x in args if type(x) is QArray]
        for x in arrays:
            if x._plain is result:
                return x
        array = writable(result)
        if type(array) is QArray and result.base is not None:
            for x in arrays:
                # A step written into either would not reach the other.
                if np.may_share_memory(result, x._plain):
                    x._storage.exposed = array._storage.exposed = True
        return array

    result = function(*plain_args, **plain_kwargs)
    return tuple(map(kept, result)) if type(result) is tuple else kept(result)


def overrides(kind: type, protocol: str) -> bool:
    """Say whether a type is another library's array, which may know how to hold ours."""
    return kind not in _KNOWN and hasattr(kind, protocol) and not issubclass(kind, np.ndarray)


def array_ufunc(ufunc: Any, method: str, inputs: Any, kwargs: dict[str, Any]) -> Any:
    if not kwargs and method == "__call__" and _KNOWN.issuperset(map(type, inputs)):
        return _call_ufunc(ufunc, inputs)
    if FlatIterator in map(type, inputs):  # it will ask again, with an array in its place
        return NotImplemented
    given = (*inputs, *kwargs.get("out", ())) if kwargs else inputs
    if not _KNOWN.issuperset(map(type, given)) and holds_steps(given):
        if any(overrides(type(x), "__array_ufunc__") for x in given):
            return NotImplemented
    if not _KNOWN.issuperset(map(type, given)) and any(map(subclasses.is_subclassed, given)):
        return subclasses.call(
            ufunc if method == "__call__" else getattr(ufunc, method), inputs, kwargs
        )
    if not kwargs and method == "__call__":
        return _call_ufunc(ufunc, inputs)
    if method == "at":
        if not holds_steps(inputs):
            return ufunc.at(*plain(inputs))
        if type(inputs[0]) is QArray and indexing.is_read_only(inputs[0]):  # NumPy would write
            raise parts.unsupported(f"{name_of(ufunc)}.at on a read-only array", inputs)
        if (rule := rules.rule_for(ufunc.at)) is None:
            return folding.at(ufunc, *inputs)
        return call_bound(rule, inputs, {})
    outs = kwargs.pop("out", None)
    if not holds_steps([*inputs, *kwargs.values(), outs]):
        if not outs:
            return _without_steps(getattr(ufunc, method), inputs, kwargs)
        result = on_values(getattr(ufunc, method), *inputs, out=outs, **kwargs)
        if len(outs) == 1:
            return outs[0]
        return tuple(writable(x) if o is None else o for o, x in zip(outs, result, strict=True))
    if (ufunc, method) in _BY_METHOD:
        defaults = {"axis": 0, "out": outs[0] if outs else None}
        return _BY_METHOD[ufunc, method](*inputs, **(defaults | kwargs))
    if method == "outer":
        a, b = map(parts.as_array, inputs)
        inputs = (a[(..., *[None] * b.ndim)], b)
    elif method != "__call__":
        if outs and not holds_steps([*inputs, *kwargs.values()]):
            return _stored_as_by(getattr(ufunc, method), inputs, kwargs, outs[0], None)
        result = folding.folded(ufunc, method, *inputs, **kwargs)
        if outs:
            return _stored_as_by(getattr(ufunc, method), inputs, kwargs, outs[0], result)
        return result
    if ufunc is np.matmul and all(axes in _LAST_AXES for axes in kwargs.get("axes", ())):
        kwargs.pop("axes", None)  # `A @= B` passes the default ones
    if kwargs or not outs or len(outs) > 1 or ufunc.signature:
        return _call_with_options(ufunc, inputs, outs or (None,) * ufunc.nout, kwargs)
    result, out = _call_ufunc(ufunc, inputs), outs[0]  # as for +=, the common case
    value = np.asarray(plain(result))
    if value.shape != out.shape or value.dtype != out.dtype:
        return _stored_as_by(ufunc, inputs, kwargs, out, result)
    indexing.store(out, ..., result)
    return out


def _call_ufunc(ufunc: Any, inputs: Any, **core_axes: Any) -> Any:
    operands = [*map(operand, inputs)]
    if parts.newest(operands) is None:
        return _without_steps(ufunc, inputs, core_axes)
    for x in operands:
        # NumPy makes a float of an int, however large.
        if type(x) not in _NOT_OBJECTS and np.asarray(x).dtype.kind == "O":
            return _call_on_objects(ufunc, operands, core_axes)
    rule = rules.rule_for(ufunc)
    if rule is None:
        raise parts.unsupported(name_of(ufunc), inputs)
    if core_axes:
        parts.note_mixing(operands[0])
        parts.note_mixing(operands[-1])
        return call_bound(rule, operands, core_axes)
    if ufunc in _WITH_BREAKS:
        note_break(*operands)
    found = arithmetic.quickly(ufunc, tuple(operands))
    return call_bound(rule, operands, {}) if found is None else found


def _call_on_objects(ufunc: Any, operands: list[Any], core_axes: dict[str, Any]) -> Any:
    """Leave an operation with objects that are not numbers to their own operators."""
    for x in operands:
        report.object_array(x)
    return ufunc(*(boxed(parts.as_array(x)) if is_stepped(x) else x for x in operands), **core_axes)


def _in_loop_types(ufunc: Any, inputs: Any, options: dict[str, Any]) -> list[Any]:
    """Cast the inputs as ``dtype`` or ``signature`` asks. They name the loop, not the inputs."""
    signature = options.get("signature") or (None,) * ufunc.nin + (options["dtype"],) * ufunc.nout
    values = plain(list(inputs))
    kinds = [type(x) if type(x) in (int, float, complex) else np.asarray(x).dtype for x in values]
    loop = ufunc.resolve_dtypes(
        (*kinds, *[None] * ufunc.nout), signature=signature, casting="unsafe"
    )
    return [np.astype(parts.as_array(x), t)[()] for x, t in zip(inputs, loop, strict=False)]


def _is_recast(out: object, inputs: Iterable[object]) -> bool:
    """Say whether NumPy would pass ``out`` through a real buffer, and spoil what a mask skips."""
    shared = [x for x in inputs if parts.is_array(x) and np.may_share_memory(plain(x), plain(out))]
    return bool(shared) and parts.is_complex(out) and not any(map(parts.is_complex, inputs))


def _call_with_options(ufunc: Any, inputs: Any, outs: Any, options: dict[str, Any]) -> Any:
    """Apply a ufunc with keywords. A call on the values checks them, and settles the layout."""
    options = {name: plain(x) for name, x in options.items()}
    copies = tuple(parts.detached(plain(out)) for out in outs)
    with np.errstate(all="ignore"):
        expected = ufunc(*plain(inputs), out=copies, **options)
    if options.get("dtype") is not None or options.get("signature"):
        inputs = _in_loop_types(ufunc, inputs, options)
    templates = [np.asarray(x) for x in (expected if ufunc.nout > 1 else [expected])]
    key: Any = ...
    if options.get("where", True) is not True:
        if any(_is_recast(out, inputs) for out in outs):
            raise parts.unsupported(f"{name_of(ufunc)} with where=, from a part of out,", inputs)
        # Only the chosen elements are evaluated, so the others raise no warning.
        key = np.broadcast_to(np.asarray(options["where"], bool), templates[0].shape)
        inputs = [np.broadcast_to(operand(x), key.shape)[key] for x in inputs]
    core_axes = {name: options[name] for name in options.keys() & {"axis", "axes", "keepdims"}}
    found = _call_ufunc(ufunc, inputs, **core_axes)
    results = []
    for out, template, new in zip(
        outs, templates, found if ufunc.nout > 1 else [found], strict=True
    ):
        target = writable(np.zeros_like(template)) if out is None else out
        _store_cast(target, key, new)
        results.append(target[()] if out is None and not template.ndim else target)
    return tuple(results) if ufunc.nout > 1 else results[0]


def _store_cast(out: Any, key: Any, result: Any) -> None:
    """Store a result in another type, once a call on the values has given NumPy's warning."""
    if out.dtype.kind in "iuf" and parts.is_complex(result):
        result = np.real(result)
    if out.dtype.kind in "biu" and is_stepped(result):  # a staircase
        result = np.astype(parts.as_array(result), out.dtype)
    indexing.store(out, key, result)


def _stored_as_by(function: Any, args: Any, kwargs: dict[str, Any], out: Any, result: Any) -> Any:
    """Store a result in ``out``. A call on the values says which shapes and casts are allowed."""
    value = parts.detached(plain(out))
    with np.errstate(all="ignore"):
        on_values(function, *args, out=value, **kwargs)
    is_flat = not holds_steps(result) or out.dtype.kind in "biu"
    _store_cast(out, ..., value if is_flat else result)
    return out


def array_function(function: Any, args: Any, kwargs: dict[str, Any]) -> Any:
    if function is np.dot and len(args) == 2 and not kwargs and all(map(parts.is_array, args)):
        if (product := arithmetic.binary(arithmetic.DOT, args[0], args[1])) is not None:
            return product
    if number.COMPILED:
        if function is np.where and len(args) == 3:
            found = arithmetic.chosen(*args)
        else:
            known = rules.RULES.get(function)
            found = known and arithmetic.by_linearity(known, args, kwargs)
        if found is not None:
            return found
    args, kwargs = binding.bind(function, args, kwargs)
    out = kwargs.pop("out", None)
    given = [*args, *kwargs.values()]
    stepped = holds_steps(given)
    if kinds := parts.other_types([given, out]):
        if all(
            issubclass(kind, subclasses.Instance) or not overrides(kind, "__array_function__")
            for kind in kinds
        ):
            if any(issubclass(kind, (np.ndarray, subclasses.Instance)) for kind in kinds):
                return subclasses.call(
                    function, args, kwargs if out is None else kwargs | {"out": out}
                )
        else:
            if stepped:
                return NotImplemented
            return _without_steps(function, args, kwargs if out is None else kwargs | {"out": out})
    rule = rules.rule_for(function)
    if not stepped and not (rule and rule.keeps_arrays):
        result = _without_steps(function, args, kwargs)
    elif rule is not None:
        result = call_bound(rule, args, kwargs)
    else:
        raise parts.unsupported(name_of(function), given)
    return result if out is None else _stored_as_by(function, args, kwargs, out, result)


def qmath_function(name: str, args: Any) -> Any:
    """Evaluate a function of ``qmath`` elementwise."""
    z, *rest = map(operand, args)
    if name == "value":
        return plain(z)
    if name in ("isfinite", "isinf", "isnan"):
        return getattr(np, name)(z)
    if name == "rect":
        return z * np.exp(parts.from_real_parts(0.0, rest[0]))
    if name in ("phase", "polar"):
        return np.angle(z) if name == "phase" else (np.absolute(z), np.angle(z))
    result = getattr(np, name)(parts.as_complex(z))
    return result / np.log(parts.as_complex(rest[0])) if rest else result


def scalar_attribute(x: QStep, name: str) -> Any:
    """Return an attribute that NumPy looks for, or that a NumPy scalar has."""
    function = getattr(np, name, None)
    # A ufunc on an object array calls the method of its own name on each element.
    if isinstance(function, np.ufunc) and function in rules.RULES:
        return partial(function, x)
    if not x._is_numpy or not hasattr(np.float64, name):
        raise AttributeError(f"'QStep' object has no attribute {name!r}")
    if name in ("shape", "ndim", "size", "dtype"):
        return getattr(plain(x), name)
    if name in ("item", "tolist"):
        return partial(without_numpy, x)
    if name in ("copy", "squeeze", "astype"):
        method = getattr(parts.as_array(x), name)
        return lambda *args, **kwargs: method(*args, **kwargs)[()]
    return x if name == "T" else getattr(parts.as_array(x), name)
