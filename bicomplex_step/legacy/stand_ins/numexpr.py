"""NumExpr: its compiled code gives the value, and the same expression in NumPy the slope."""

from __future__ import annotations

import sys
from collections import ChainMap
from collections.abc import Mapping, MutableMapping
from functools import lru_cache
from types import CodeType
from typing import Any

import numexpr  # type: ignore[import-untyped,import-not-found,unused-ignore]
import numpy as np

from bicomplex_step.array import subclasses
from bicomplex_step.dispatch import agreement, parts
from bicomplex_step.legacy.runtime import gates, text
from bicomplex_step.legacy.runtime.tables import stands_in_for
from bicomplex_step.legacy.stand_ins.numpy import contents, steppable

_FUNCTIONS = {name: getattr(np, name, None) for name in numexpr.expressions.functions}
_FUNCTIONS["complex"] = lambda real, imag: real + 1j * imag


@lru_cache(maxsize=256)
def _compiled(expression: str) -> CodeType:
    return compile(expression.strip(), "<numexpr>", "eval")


@stands_in_for(numexpr.evaluate)
def _evaluate(
    ex: str,
    local_dict: Mapping[str, object] | None = None,
    global_dict: Mapping[str, object] | None = None,
    out: object = None,
    *args: object,
    **kwargs: Any,
) -> object:
    text.require_not_read_back(ex, numexpr.evaluate)
    caller, code = sys._getframe(1), _compiled(ex)
    scopes: list[MutableMapping[str, object]] = [
        dict(caller.f_locals if local_dict is None else local_dict),
        caller.f_globals if global_dict is None else dict(global_dict),
    ]
    known = ChainMap(*scopes)
    given = {
        name: known[name] for name in code.co_names if name in known and name not in _FUNCTIONS
    }
    given = {name: subclasses.bare(contents(x)) for name, x in given.items()}
    values = {name: parts.plain(x) for name, x in given.items()}
    buffer = None if out is None else np.empty_like(parts.plain(subclasses.bare(out)))
    result = value = numexpr.evaluate(ex, values, {}, buffer, *args, **kwargs)
    if parts.holds_steps(list(given.values())):
        operands = {name: parts.operand(x) for name, x in given.items()}
        with np.errstate(all="ignore"):
            found = eval(code, {"__builtins__": {}, **_FUNCTIONS}, operands)
        if value.dtype.kind in "fc" and parts.is_stepped(found):
            found = np.astype(np.broadcast_to(parts.as_array(found), value.shape), value.dtype)
            call = agreement.Call(
                lambda **values: numexpr.evaluate(ex, values, {}, None, *args, **kwargs),
                (),
                operands,
                name=f"numexpr.evaluate({ex!r})",
            )
            result = parts.as_array(agreement.checked(found, value, call))
    if out is None:
        return steppable(result, ())
    gates.set_item(out, ..., result)
    return out
