"""Stand-ins for built-in functions, and for ``operator``, ``itertools`` and ``functools``."""

from __future__ import annotations

import ast
import bisect
import functools
import heapq
import itertools
import operator
import sys
from collections.abc import Iterable
from functools import partial
from types import CodeType
from typing import Any

from bicomplex_step.legacy.runtime import callables, casts, gates, protocols, sessions, text
from bicomplex_step.legacy.runtime.gates import Operation
from bicomplex_step.legacy.runtime.interfaces import Callee
from bicomplex_step.legacy.runtime.operations import OPERATIONS
from bicomplex_step.legacy.runtime.tables import stands_in_for
from bicomplex_step.scalar.number import QStep

stands_in_for(float)(casts.to_float)
stands_in_for(complex)(casts.to_complex)
stands_in_for(int)(casts.to_integer)
stands_in_for(type)(casts.type_of)
stands_in_for(isinstance)(casts.is_instance)
stands_in_for(abs, operator.abs)(casts.absolute)
stands_in_for(hasattr)(casts.has_attribute)
stands_in_for(max)(casts.greatest)
stands_in_for(min)(casts.least)
stands_in_for(sum)(casts.total)


def _from_number(plain: Callee, cast: Callee, method: str, x: object, /) -> object:
    """Unlike the cast, ``from_number`` does not parse text."""
    x = casts.as_scalar(x, method)
    return cast(x) if type(x) is QStep or casts.is_other_number(x) else plain(x)


for _kind, _cast in ((float, casts.to_float), (complex, casts.to_complex)):
    if _plain := getattr(_kind, "from_number", None):  # from Python 3.14
        stands_in_for(_plain)(partial(_from_number, _plain, _cast, f"__{_kind.__name__}__"))


@stands_in_for(getattr)
def _getattr(owner: object, name: str, /, *default: object) -> object:
    try:
        return gates.get_attribute(owner, name) if type(name) is str else getattr(owner, name)
    except AttributeError:
        if not default:
            raise
        return default[0]


stands_in_for(setattr)(lambda owner, name, value, /: gates.set_attribute(owner, value, name))
stands_in_for(operator.setitem)(gates.set_item)


def _inserting(insert: Callee, items: object, /, *args: object, **kwargs: object) -> object:
    sessions.note(items, sessions.ANY_KEY, None)
    return insert(items, *args, **kwargs)


_INSERTS: list[Callee] = [heapq.heappush, heapq.heappushpop, heapq.heapreplace]
if hasattr(heapq, "heappush_max"):  # from Python 3.14
    _INSERTS += [getattr(heapq, f"{insert.__name__}_max") for insert in _INSERTS]
_INSERTS += [bisect.insort, bisect.insort_left]
for _insert in _INSERTS:
    stands_in_for(_insert)(partial(_inserting, _insert))


def _by_method(builtin: Callee, name: str, /, *args: object, **kwargs: object) -> object:
    if (
        args
        and gates.is_user_object(args[0])
        and (method := protocols.special_method(args[0], name))
    ):
        if builtin is not next:
            return method(*args[1:], *kwargs.values())
        try:
            return method()
        except StopIteration:
            if len(args) == 1:
                raise
            return args[1]
    return builtin(*args, **kwargs)


for _builtin in (round, next):
    stands_in_for(_builtin)(partial(_by_method, _builtin, f"__{_builtin.__name__}__"))


for _operation in OPERATIONS.values():
    stands_in_for(_operation.function)(partial(gates.binary, _operation))
stands_in_for(divmod)(partial(gates.binary, Operation("", divmod, "__divmod__", "__rdivmod__", "")))
stands_in_for(operator.neg)(lambda x, /: gates.unary(x, "__neg__"))


@stands_in_for(pow)
def _pow(base: Any, exp: object, mod: object = None) -> object:
    return gates.binary(OPERATIONS["**"], base, exp) if mod is None else pow(base, exp, mod)


def _with_callback(builtin: Callee, place: int, /, *args: Any, **kwargs: Any) -> object:
    given = [
        gates.resolve(x) if index == place else gates.iterable(x) for index, x in enumerate(args)
    ]
    if kwargs.get("func") is not None:
        kwargs["func"] = gates.resolve(kwargs["func"])
    return builtin(*given, **kwargs)


_FILTERS = (filter, itertools.filterfalse, itertools.takewhile, itertools.dropwhile)
for _caller in (map, itertools.starmap, *_FILTERS):
    stands_in_for(_caller)(partial(_with_callback, _caller, 0))
stands_in_for(itertools.accumulate)(partial(_with_callback, itertools.accumulate, 1))


@stands_in_for(functools.reduce)
def _reduce(
    function: Callee, iterable: Iterable[object], /, *initial: object, **kwargs: object
) -> object:
    return functools.reduce(gates.resolve(function), gates.iterable(iterable), *initial, **kwargs)


_CONSUMERS = (list, tuple, set, sorted, zip, enumerate, any, all, itertools.chain, itertools.islice)
for _consumer in _CONSUMERS:
    stands_in_for(_consumer)(partial(casts.consume, _consumer))
for _writer in (str, repr, format, print):
    stands_in_for(_writer)(partial(callables.call_with_text, _writer))


@stands_in_for(ast.literal_eval)
def _literal_eval(node_or_string: str | ast.AST) -> object:
    if isinstance(node_or_string, str):
        text.require_not_read_back(node_or_string, ast.literal_eval)
    return ast.literal_eval(node_or_string)


@functools.lru_cache(maxsize=256)
def _compiled(source: str | bytes, mode: str) -> CodeType:
    if mode == "eval":
        source = source.lstrip(" \t") if isinstance(source, str) else source.lstrip(b" \t")
    code = compile(source, "<string>", mode, dont_inherit=True)
    return callables.translated_code(code, {}, source)


def _evaluator(
    builtin: Callee,
    source: object,
    /,
    globals: object = None,
    locals: object = None,
    **options: object,
) -> object:
    if globals is None:
        caller = sys._getframe(1)
        globals = caller.f_globals
        if locals is None:
            # From Python 3.13 a function's f_locals writes through, which exec must not.
            locals = caller.f_locals
            if type(locals).__name__ == "FrameLocalsProxy":
                locals = dict(locals)
    if isinstance(source, str):
        text.require_not_read_back(source, builtin)
    if isinstance(source, (str, bytes)):
        source = _compiled(source, builtin.__name__)
    elif type(source) is CodeType:
        source = callables.translated_code(source, {})
    return builtin(source, globals, locals, **options)


for _runner in (eval, exec):
    stands_in_for(_runner)(partial(_evaluator, _runner))
