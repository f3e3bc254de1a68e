"""Python's operators, and the special methods that a class defines them by."""

from __future__ import annotations

import operator
from collections.abc import Callable
from typing import Any

from bicomplex_step.legacy.runtime.gates import Operation

_ARITHMETIC = {
    "+": "add",
    "-": "sub",
    "*": "mul",
    "/": "truediv",
    "**": "pow",
    "%": "mod",
    "//": "floordiv",
    "@": "matmul",
    "&": "and",
    "|": "or",
    "^": "xor",
    "<<": "lshift",
    ">>": "rshift",
}
_COMPARISONS = {
    "<": ("lt", "gt"),
    "<=": ("le", "ge"),
    ">": ("gt", "lt"),
    ">=": ("ge", "le"),
    "==": ("eq", "eq"),
    "!=": ("ne", "ne"),
}


def _function(name: str) -> Callable[[Any, Any], Any]:
    return getattr(operator, f"__{name}__")  # type: ignore[no-any-return]


OPERATIONS = {"[]": Operation("[]", operator.getitem, "__getitem__", "", "")}
for _symbol, _name in _ARITHMETIC.items():
    _methods = f"__{_name}__", f"__r{_name}__"
    OPERATIONS[_symbol] = Operation(_symbol, _function(_name), *_methods, "")
    OPERATIONS[_symbol + "="] = Operation(
        _symbol + "=", _function("i" + _name), *_methods, f"__i{_name}__"
    )
for _symbol, (_name, _mirror) in _COMPARISONS.items():
    OPERATIONS[_symbol] = Operation(_symbol, _function(_name), f"__{_name}__", f"__{_mirror}__", "")
