"""Python's operators, and the special methods that a class defines them by."""

from __future__ import annotations

import operator

from bicomplex_step.legacy.runtime.gates import Operation

_ARITHMETIC = {"+": "add", "-": "sub", "*": "mul", "/": "truediv", "**": "pow", "%": "mod"}
_ARITHMETIC |= {"//": "floordiv", "@": "matmul", "&": "and", "|": "or", "^": "xor"}
_ARITHMETIC |= {"<<": "lshift", ">>": "rshift"}
_COMPARISONS = {"<": ("lt", "gt"), "<=": ("le", "ge"), ">": ("gt", "lt"), ">=": ("ge", "le")}
_COMPARISONS |= {"==": ("eq", "eq"), "!=": ("ne", "ne")}

OPERATIONS: dict[str, Operation] = {}


def _define(symbol: str, method: str, reflected: str = "", in_place: str = "") -> None:
    function = getattr(operator, in_place or method)
    OPERATIONS[symbol] = Operation(symbol, function, method, reflected, in_place)


_define("[]", "__getitem__")
for _symbol, _name in _ARITHMETIC.items():
    _define(_symbol, f"__{_name}__", f"__r{_name}__")
    _define(f"{_symbol}=", f"__{_name}__", f"__r{_name}__", f"__i{_name}__")
for _symbol, (_name, _mirror) in _COMPARISONS.items():
    _define(_symbol, f"__{_name}__", f"__{_mirror}__")
