"""The protocol by which ``qmath`` reaches number types that the core does not know.

A type takes part by defining ``__qmath__(self, name, *args)``, which returns the cmath
function called ``name`` of ``args``. The name ``"value"`` asks for the plain value.
"""

from __future__ import annotations

import cmath
import sys
from contextvars import ContextVar
from typing import Any

from bicomplex_step.scalar import registry
from bicomplex_step.scalar.number import plain_value

# True while a check runs f on plain arrays in the place of stepped ones, which cmath would refuse.
STANDING_IN: ContextVar[bool] = ContextVar("STANDING_IN", default=False)


def call(name: str, *args: object) -> Any:
    """Evaluate a cmath function, letting an argument that knows how do so."""
    for x in args:
        if answer := getattr(type(x), "__qmath__", None):
            return answer(x, name, *args)
    numpy = sys.modules.get("numpy")
    if numpy is not None and any(type(x) is numpy.ndarray for x in args):
        if STANDING_IN.get() or registry.arrays().holds_steps(args):
            return registry.arrays().qmath_function(name, args)
    return getattr(cmath, name)(*args)


def value_of(x: object) -> Any:
    """Return the plain value of a number of any kind."""
    return call("value", x) if hasattr(type(x), "__qmath__") else plain_value(x)
