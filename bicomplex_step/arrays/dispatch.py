"""NumPy's protocols, for ``QStep`` and ``QArray`` alike. The core reaches this by registry."""

from __future__ import annotations

import inspect
import sys
from functools import cache, partial
from typing import Any

import numpy as np

from bicomplex_step.arrays import creation, elementwise, parts
from bicomplex_step.arrays.indexing import boxed, get_item, set_item
from bicomplex_step.arrays.parts import holds_steps, is_stepped, operand, plain, writable
from bicomplex_step.arrays.qarray import QArray
from bicomplex_step.arrays.tables import FUNCTIONS, NEED_STORAGE, UFUNCS
from bicomplex_step.core.number import QStep, without_numpy

__all__ = [
    "array_function",
    "array_ufunc",
    "boxed",
    "from_parts",
    "get_item",
    "holds_steps",
    "operand",
    "plain",
    "qmath_function",
    "scalar_attribute",
    "set_item",
]

_BY_METHOD: dict[tuple[Any, str], Any] = {
    (np.add, "reduce"): np.sum,
    (np.add, "accumulate"): np.cumsum,
    (np.multiply, "reduce"): np.prod,
    (np.multiply, "accumulate"): np.cumprod,
    (np.maximum, "reduce"): np.max,
    (np.minimum, "reduce"): np.min,
}
_LAST_AXES = ((-2, -1), (-1,))


def _name_of(function: Any) -> str:
    name = function.__name__
    if getattr(sys.modules.get("scipy.special._ufuncs"), name, None) is function:
        return f"scipy.special.{name.lstrip('_')}"
    return f"{getattr(function, '__module__', 'numpy')}.{name}"


def _handler_of(ufunc: Any) -> Any:
    if ufunc not in UFUNCS and "scipy.special" in sys.modules:
        from bicomplex_step.arrays import special

        return special.handler_of(ufunc)
    return UFUNCS.get(ufunc)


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


def _is_foreign(x: Any) -> bool:
    """Say whether ``x`` is another library's array, which may know how to hold ours."""
    return hasattr(type(x), "__array_ufunc__") and type(x) not in (QStep, QArray, np.ndarray)


def array_ufunc(ufunc: Any, method: str, inputs: Any, kwargs: dict[str, Any]) -> Any:
    if not kwargs and method == "__call__":
        return _call_ufunc(ufunc, inputs)
    if method == "at":
        if not holds_steps(inputs):
            return ufunc.at(*plain(inputs))
        if ufunc is not np.add:
            raise parts.unsupported(f"{_name_of(ufunc)}.at", inputs)
        return creation.add_at(*inputs)
    outs = kwargs.pop("out", None)
    if method == "__call__" and outs and "where" in kwargs:
        # Only the chosen elements are evaluated, so the others raise no warning.
        mask = np.broadcast_to(kwargs.pop("where"), outs[0].shape)
        chosen = [np.broadcast_to(operand(x), mask.shape)[mask] for x in inputs]
        return _stored(outs, mask, array_ufunc(ufunc, method, chosen, kwargs))
    result = _call_method(ufunc, method, inputs, kwargs)
    return _stored(outs, ..., result) if outs else result


def _call_ufunc(ufunc: Any, inputs: Any) -> Any:
    operands = [operand(x) for x in inputs]
    if not any(map(is_stepped, operands)):
        return _without_steps(ufunc, operands, {})
    if any(map(_is_foreign, operands)):
        raise parts.unsupported(
            f"{_name_of(ufunc)} with a {type(next(filter(_is_foreign, operands))).__name__}", inputs
        )
    handler = _handler_of(ufunc)
    if handler is None:
        raise parts.unsupported(_name_of(ufunc), inputs)
    return handler(*operands)


def _call_method(ufunc: Any, method: str, inputs: Any, kwargs: dict[str, Any]) -> Any:
    if not holds_steps([*inputs, *kwargs.values()]):
        return _without_steps(getattr(ufunc, method), inputs, kwargs)
    if (ufunc, method) in _BY_METHOD:
        return _BY_METHOD[ufunc, method](*inputs, **({"axis": 0} | kwargs))
    if method == "outer":
        a, b = map(parts.as_array, inputs)
        inputs = (a[(..., *[None] * b.ndim)], b)
    elif method != "__call__":
        raise parts.unsupported(f"{_name_of(ufunc)}.{method}", inputs)
    dtype = kwargs.pop("dtype", None)
    if dtype is not None:
        inputs = [creation.astype(operand(x), dtype)[()] for x in inputs]
    if ufunc.signature and kwargs.keys() <= {"axis"}:
        return UFUNCS[ufunc](*inputs, **kwargs)
    if ufunc is np.matmul and all(axes in _LAST_AXES for axes in kwargs.get("axes", ())):
        kwargs.pop("axes", None)  # `A @= B` passes the default ones
    if kwargs.keys() - {"casting", "order", "subok"}:
        raise parts.unsupported(f"{_name_of(ufunc)} with {', '.join(kwargs)}", inputs)
    return _call_ufunc(ufunc, inputs)


def _stored(outs: Any, key: Any, result: Any) -> Any:
    results = list(result) if len(outs) > 1 else [result]
    for index, out in enumerate(outs):
        if out is not None:
            if not np.can_cast(np.result_type(plain(results[index])), out.dtype, "same_kind"):
                raise TypeError(
                    f"cannot cast a result of type {np.result_type(plain(results[index]))} "
                    f"into an output of type {out.dtype}"
                )
            creation.store(out, key, results[index])
            results[index] = out
    return tuple(results) if len(outs) > 1 else results[0]


@cache
def _place_of_out(function: Any) -> int:
    try:
        parameters = inspect.signature(function).parameters
    except ValueError:  # older NumPy gives no signature for functions written in C
        return 2 if function in (np.dot, np.concatenate) else sys.maxsize
    if "out" not in parameters or parameters["out"].kind is inspect.Parameter.KEYWORD_ONLY:
        return sys.maxsize
    return list(parameters).index("out")


def _array_subclass(items: Any) -> type | None:
    for x in items:
        kind = type(x)
        if kind is not np.ndarray and issubclass(kind, np.ndarray):
            return kind
        if (kind is list or kind is tuple) and (found := _array_subclass(x)):
            return found
    return None


def array_function(function: Any, args: Any, kwargs: dict[str, Any]) -> Any:
    out, place = kwargs.get("out"), _place_of_out(function)
    if "out" in kwargs:
        kwargs = {name: x for name, x in kwargs.items() if name != "out"}
    elif len(args) > place:
        if len(args) > place + 1:
            later = list(inspect.signature(function).parameters)[place + 1 :]
            kwargs = dict(zip(later, args[place + 1 :], strict=False)) | kwargs
        out, args = args[place], args[:place]
    everything = [*args, *kwargs.values()]
    if function not in NEED_STORAGE and not holds_steps(everything):
        result = _without_steps(function, args, kwargs)
    elif (subclass := _array_subclass(everything)) and holds_steps(everything):
        # The result would be of that class, whose operators may differ, as np.matrix's * does.
        raise parts.unsupported(f"{_name_of(function)} with a {subclass.__name__}", everything)
    elif function in FUNCTIONS:
        result = _call_function(function, args, kwargs)
    else:
        raise parts.unsupported(_name_of(function), everything)
    return result if out is None else _stored((out,), ..., result)


def _call_function(function: Any, args: Any, kwargs: dict[str, Any]) -> Any:
    try:
        return FUNCTIONS[function](*args, **kwargs)
    except TypeError as error:
        # NumPy accepted these arguments, so it is our handler that lacks one of them.
        if type(error) is TypeError and "unexpected keyword argument" in str(error):
            option = str(error).rpartition("keyword argument ")[2]
            name = f"{_name_of(function)} with {option}"
            raise parts.unsupported(name, args, list(kwargs.values())) from None
        raise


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
    result = elementwise.ufunc_for(name)(parts.as_complex(z))
    return result / np.log(parts.as_complex(rest[0])) if rest else result


def from_parts(value: Any, slope: Any, like: Any) -> Any:
    """Make an array in the unit of ``like`` from parts that other code may still hold."""
    value, slope = (parts.detached(parts.as_array(part)) for part in (value, slope))
    if type(like) is QArray and value.shape != like.shape:
        raise ValueError(
            f"a primitive must be elementwise, but for shape {like.shape} it gave {value.shape}"
        )
    value = value.astype(np.result_type(value.dtype, slope.dtype), copy=False)
    return parts.make(value, slope, like._unit, like._marked)


def scalar_attribute(x: QStep, name: str) -> Any:
    """Return an attribute that NumPy looks for, or that a NumPy scalar has."""
    function = getattr(np, name, None)
    # A ufunc on an object array calls the method of its own name on each element.
    if isinstance(function, np.ufunc) and function in UFUNCS:
        return partial(function, x)
    if not x._is_numpy or not hasattr(np.float64, name):
        raise AttributeError(f"'QStep' object has no attribute {name!r}")
    if name in ("shape", "ndim", "size", "dtype"):
        return getattr(plain(x), name)
    if name in ("item", "tolist"):
        return partial(without_numpy, x)
    if name in ("copy", "squeeze"):
        return lambda: x
    if name == "astype":
        return lambda dtype: creation.astype(x, dtype)[()]
    return x if name == "T" else getattr(parts.as_array(x), name)
