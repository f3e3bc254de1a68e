"""Deciding what to call in the place of a callee that has no stand-in of its own."""

from __future__ import annotations

import sys
from functools import partial
from re import Pattern
from types import (
    BuiltinFunctionType,
    CodeType,
    FunctionType,
    MethodType,
    ModuleType,
    NoneType,
)
from typing import Any, TypeVar

from bicomplex_step.errors.call_names import name_of, why_untranslated
from bicomplex_step.errors.kinds import NotDifferentiableError, StepLostError, is_users, user_place
from bicomplex_step.legacy.runtime import gates, memos, tables, text
from bicomplex_step.legacy.runtime.interfaces import Callee
from bicomplex_step.legacy.stand_ins import dataclasses
from bicomplex_step.legacy.translate import front_ends
from bicomplex_step.machine import is_heap_type
from bicomplex_step.scalar import held_steps
from bicomplex_step.scalar.doubts import refusals, report
from bicomplex_step.scalar.held_steps import class_attribute
from bicomplex_step.scalar.number import plain_value

_K = TypeVar("_K")
_V = TypeVar("_V")

_CACHE_LIMIT = 8192  # entries; code made at run time must not fill memory
# Python code that never computes with a step, or that must see its caller unchanged.
_NEVER_TRANSLATED = {"bicomplex_step", "importlib", "_frozen_importlib", "threading", "warnings"}
_NEVER_TRANSLATED |= {"_py_warnings", "typing", "re", "enum", "abc", "inspect", "traceback", "os"}
_NEVER_TRANSLATED |= {"multiprocessing"}
# Compiled code that only stores and passes on what it is given.
_PASS_THROUGH = {"builtins", "sys", "itertools", "collections", "_collections", "_functools"}
_PASS_THROUGH |= {"functools", "_operator", "operator", "_heapq", "_bisect", "_warnings", "_thread"}
_PASS_THROUGH |= {"_weakref", "weakref", "_abc", "_contextvars", "_io", "types", "bicomplex_step"}
# These get steps only as arguments, so a call with none needs no translation.
_LIBRARIES = {"numpy", "scipy"}

# The errors that ctypes and struct raise in the place of a refused conversion.
_FOREIGN_TYPE_ERRORS = ("ArgumentError", "error")

_OF_CLASSES = ("__call__", "__hash__", "__eq__")
_codes: dict[int, tuple[CodeType, CodeType]] = {}


def _remember(cache: dict[_K, _V], key: _K, entry: _V) -> None:
    if len(cache) > _CACHE_LIMIT:
        for old in list(cache):
            if old not in tables.REGISTERED:
                cache.pop(old, None)
    cache[key] = entry


def translated_code(
    code: CodeType, namespace: dict[str, object], source: str | bytes | None = None
) -> CodeType:
    # By identity: code objects from different files can be equal.
    entry = _codes.get(id(code))
    if entry is None:
        gates.load()
        entry = code, front_ends.translate(code, namespace, source)
        _remember(_codes, id(code), entry)
    return entry[1]


def copy_of(function: FunctionType) -> FunctionType:
    """Return a private, translated copy, which shares the original's globals and closure."""
    code = translated_code(function.__code__, function.__globals__)
    copy = FunctionType(
        code, function.__globals__, function.__name__, function.__defaults__, function.__closure__
    )
    copy.__kwdefaults__ = function.__kwdefaults__
    copy.__qualname__ = function.__qualname__
    return copy


def _package(module: object) -> str:
    return module.partition(".")[0] if isinstance(module, str) else ""


def classify(callee: Callee) -> Callee:
    """Return the stand-in, and remember it if the callee is one that will be met again."""
    kind = type(callee)
    if type(callee) is FunctionType:
        return _for_function(callee)
    if type(callee) is BuiltinFunctionType and not isinstance(
        callee.__self__, (ModuleType, NoneType)
    ):
        return _for_method(callee)
    if type(callee) is partial:
        return partial(gates.resolve(callee.func), *callee.args, **callee.keywords)
    if type(callee) is staticmethod:
        return gates.resolve(callee.__func__)
    if not callable(callee):
        return callee
    gates.load()
    if _is_unchanging(kind):
        tables.KEYED_TYPES.add(kind)
    if kind in (BuiltinFunctionType, type) or kind in tables.KEYED_TYPES:
        stand_in = tables.STAND_INS.get(callee) or _for_object(callee)
        _remember(tables.STAND_INS, callee, stand_in)
        return stand_in
    return _for_object(callee)


def _is_unchanging(kind: type) -> bool:
    """Say whether callees of a type are Cython's functions, or classes made in the usual way."""
    if issubclass(kind, type):
        return all(class_attribute(kind, x) is class_attribute(type, x) for x in _OF_CLASSES)
    return kind.__name__ in ("cython_function_or_method", "fused_cython_function")


def _for_function(function: FunctionType) -> Callee:
    known = _codes.get(id(function.__code__))
    package = _package(function.__globals__.get("__name__"))
    if known is None or package in _LIBRARIES:
        gates.load()
    if function in tables.REGISTERED:
        return tables.REGISTERED[function]
    if package in tables.BY_PACKAGE:
        return tables.BY_PACKAGE[package](function)
    # An `at` object keeps an array that has no step yet, to write one into it later.
    if package in _LIBRARIES and not str(function.__module__).endswith("array_api_extra._lib._at"):
        if "<" in function.__qualname__:  # it may enclose steps
            return partial(call_library, function)
        stand_in: Callee = partial(gates.arrays().call_library, function)
        _remember(tables.STAND_INS, function, stand_in)
        return stand_in
    copy: Callee = function if package in _NEVER_TRANSLATED else copy_of(function)
    if type(copy) is FunctionType and why_untranslated(copy.__code__):
        if dataclasses.is_generated_initialiser(function):
            return partial(dataclasses.initialise, copy)
    # A local function may hold steps or large arrays, which a cache would keep alive.
    if "<" not in function.__qualname__ or (
        function.__closure__ is None and function.__defaults__ is None
    ):
        _remember(tables.COPIES, function, (function.__code__, copy))
    return copy


def _for_method(method: BuiltinFunctionType) -> Callee:
    owner, name = method.__self__, method.__name__
    if type(owner) is str and name in ("format", "format_map"):
        return partial(call_with_text, method)
    if type(owner) is list and name in ("sort", "extend"):
        return partial(call_with_callbacks, method)
    if type(owner) is tables.CACHED and name == "cache_clear":
        return partial(memos.clear, owner)
    kind = owner if isinstance(owner, type) else type(owner)
    home = next((base for base in kind.__mro__ if name in vars(base)), kind)
    package = _package(home.__module__)
    if package in _PASS_THROUGH and home not in (float, complex):
        if kind is not owner and not is_heap_type(kind):
            tables.METHOD_CALLERS[kind, name] = tables.CALL_DIRECTLY
        return method
    caller = gates.arrays().call_method if package == "numpy" else call_opaque
    if kind is not owner and not is_heap_type(kind):
        tables.METHOD_CALLERS[kind, name] = caller
    return partial(caller, method)


def _for_object(callee: Callee) -> Callee:
    kind = type(callee)
    if _package(kind.__module__) == "bicomplex_step":
        return callee
    if kind in tables.BY_TYPE:
        return tables.BY_TYPE[kind](callee)
    if (maker := tables.BY_PACKAGE.get(_package(kind.__module__))) is not None:
        return maker(callee)
    call = class_attribute(kind, "__call__")
    if type(call) is FunctionType or (
        type(call) in tables.KEYED_TYPES and call in tables.REGISTERED
    ):
        return gates.resolve(MethodType(call, callee))
    if class_attribute(kind, "_self_wrapper") is not None and _is_simply_decorated(callee):
        return partial(_call_decorated, callee)
    package = _package(getattr(callee, "__module__", None) or kind.__module__)
    if isinstance(callee, type):
        if package in _NEVER_TRANSLATED or issubclass(callee, type):
            return callee
        makers = (callee.__new__, class_attribute(callee, "__init__"))
        if any(type(maker) is FunctionType for maker in makers):
            return MethodType(gates.construct, callee)
        if issubclass(callee, BaseException):
            return callee
        if issubclass(callee, str):
            return partial(call_with_text, callee)
    if package in _PASS_THROUGH and (package != "builtins" or _is_builtin(callee)):
        return callee
    return partial(gates.arrays().call_library if package in _LIBRARIES else call_opaque, callee)


def _is_simply_decorated(proxy: Any) -> bool:
    """Recognise a compiled decorator, in the manner of wrapt, of a function or a bound method."""
    expected = FunctionType if proxy._self_instance is None else MethodType
    is_plain = proxy._self_binding in ("function", "instancemethod")
    is_unbound_method = proxy._self_instance is None and proxy._self_parent is not None
    return (
        is_plain
        and proxy._self_enabled is None
        and not is_unbound_method
        and isinstance(proxy.__wrapped__, expected)
    )


def _call_decorated(proxy: Any, /, *args: object, **kwargs: object) -> object:
    return gates.resolve(proxy._self_wrapper)(proxy.__wrapped__, proxy._self_instance, args, kwargs)


def _is_builtin(x: object) -> bool:
    """Tell Python's own from the extension types that leave their module unset."""
    builtins = sys.modules["builtins"]
    return getattr(builtins, getattr(x, "__name__", ""), None) is x


def is_opaque(callee: object) -> bool:
    """Say whether a callee is compiled or a library's, and so may be unable to carry a step."""
    kind = type(callee)
    if type(callee) is FunctionType:
        return _package(callee.__globals__.get("__name__")) in _LIBRARIES
    if isinstance(callee, (type, MethodType, partial)) or _is_builtin(callee):
        return False
    if _package(kind.__module__) in tables.BY_PACKAGE:
        return True
    owner = getattr(callee, "__self__", None) if kind is BuiltinFunctionType else None
    if owner is not None and not isinstance(owner, ModuleType):
        package = _package(type(owner).__module__)
        return package not in _PASS_THROUGH and package != "numpy"
    package = _package(getattr(callee, "__module__", None))
    is_python = type(class_attribute(kind, "__call__")) is FunctionType
    return package not in _PASS_THROUGH and kind is not tables.CACHED and not is_python


def is_callback(x: object) -> bool:
    return callable(x) and not isinstance(x, type)


def _for_compiled_code(x: Any) -> object:
    if type(x) in held_steps.PLAIN_TYPES:
        return x
    if type(x).__module__ == "numba.core.types.scalars":  # as a dtype, in a jitted function
        return x.name
    if (
        type(x) is BuiltinFunctionType and x.__module__ == "_operator"
    ):  # it may be compared with `is`
        return x
    is_code = type(x) in (FunctionType, MethodType, BuiltinFunctionType, partial)
    return gates.resolve(x) if is_code else held_steps.released(x)


def call_with_callbacks(callee: Callee, /, *args: Any, **kwargs: Any) -> object:
    """Call a built-in that iterates over its arguments, and may call a ``key``."""
    if kwargs.get("key") is not None:
        kwargs["key"] = gates.resolve(kwargs["key"])
    return callee(*map(gates.iterable, args), **kwargs)


def call_with_text(callee: Callee, /, *args: object, **kwargs: object) -> object:
    return callee(*map(text.shown, args), **{name: text.shown(x) for name, x in kwargs.items()})


# If a library's own code raises one of these, the user can change only the call as a whole.
_INNER_CAUSES = {"conversion", "plain array", "in place", "older array", "no rule", "digits"}


def refuse_if_step_failed(callee: object, steps: list[object], error: Exception) -> None:
    """Raise ``StepLostError``, naming the callee, if the step caused its error."""
    name, inner = name_of(callee), ""
    if isinstance(error, StepLostError):
        in_callback = error.place not in (None, user_place())
        if in_callback or error.cause not in _INNER_CAUSES:
            return
        if error.cause == "no rule" and error.call:
            if name in error.call:
                return
            if "._" not in error.call:
                inner = f", because {error.call} inside it cannot"
    elif not (isinstance(error, AttributeError) and held_steps.is_stepped(error.obj)):
        if not steps or isinstance(error, (ArithmeticError, NotDifferentiableError)):
            return
        if not isinstance(error, TypeError) and type(error).__name__ not in _FOREIGN_TYPE_ERRORS:
            import traceback  # slow to import, and rarely needed

            # Only noted: a plain evaluation will tell whether the step was at fault.
            if not any(is_users(frame) for frame, _ in traceback.walk_tb(error.__traceback__)):
                refusals.suspect(steps, "no rule", name)
            return
    raise refusals.refuse_all(steps, "no rule", name, inner) from error


def refusing_method(x: object, name: str) -> Callee:
    """Return a method of ``float`` that returns the digits, and so cannot keep the step."""
    method = getattr(plain_value(x), name)

    def refuse() -> None:
        raise refusals.refuse(x, "no rule", name_of(method))

    return refuse


def call_opaque(callee: Callee, /, *args: object, **kwargs: object) -> Any:
    """Call compiled code, which cannot be translated."""
    # A regular expression returns only text, which is checked when it is parsed.
    if args and type(args[0]) is str and type(getattr(callee, "__self__", None)) is not Pattern:
        text.require_not_read_back(args[0], callee)
    try:
        options = kwargs and {name: _for_compiled_code(x) for name, x in kwargs.items()}
        result = callee(*map(_for_compiled_code, args), **options)
    except Exception as error:
        steps = held_steps.steps_in((args, kwargs))
        refuse_if_step_failed(callee, steps, error)
        for step in steps:  # a plain evaluation will tell whether the step was at fault
            report.object_array(step)
        raise
    if type(result).__name__ == "ndarray":  # it may have put steps into an object array
        for step in held_steps.steps_in(result):
            report.object_array(step)
    return result


def call_library(callee: Callee, /, *args: object, **kwargs: object) -> Any:
    """Call a function of NumPy or SciPy, translated only if a step may reach it."""
    given = (*args, *kwargs.values())
    steps = held_steps.steps_in(given)
    if type(callee) is not FunctionType or not (steps or any(map(is_callback, given))):
        return gates.arrays().steppable(call_opaque(callee, *args, **kwargs), given)
    try:
        return copy_of(callee)(*args, **kwargs)
    except Exception as error:
        refuse_if_step_failed(callee, steps, error)
        raise
