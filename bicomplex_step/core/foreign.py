"""The protocol by which ``qmath`` reaches number types that the core does not know.

A type takes part by defining ``__qmath__(self, name, *args)``, which returns the cmath
function called ``name`` of ``args``. The name ``"value"`` asks for the plain value.
"""

from __future__ import annotations

import cmath
from typing import Any

from bicomplex_step.core.number import plain_value


def call(name: str, *args: Any) -> Any:
    """Evaluate a cmath function, letting an argument that knows how do so."""
    for x in args:
        if hasattr(type(x), "__qmath__"):
            return x.__qmath__(name, *args)
    return getattr(cmath, name)(*args)


def value_of(x: Any) -> Any:
    """Return the plain value of a number of any kind."""
    return x.__qmath__("value", x) if hasattr(type(x), "__qmath__") else plain_value(x)
