"""Checking what the caller passed."""

from __future__ import annotations

import math
import numbers
import reprlib
from collections.abc import Callable
from typing import Any, Literal

from bicomplex_step.differentiate import leaves
from bicomplex_step.errors.kinds import StepLostError
from bicomplex_step.scalar import trees
from bicomplex_step.scalar.number import QStep, as_operand, is_long_double

Corners = Literal["raise", "one-sided"]

DEFAULT_STEP = 1e-200
MAX_ORDER = 1000
MOST_NESTED = 10  # each nested step triples the cost of a product


def checked_function(f: object) -> Callable[..., Any]:
    if not callable(f):
        raise TypeError(f"f must be callable, not {type(f).__name__}")
    return f


def _has_more_digits(x: Any) -> bool:
    is_long = is_long_double(getattr(x, "dtype", None))
    return is_long and bool(((x.astype(complex) != x) & (x == x)).any())


def checked_point(z: object) -> Any:
    bases = [base.__name__ for base in type(z).__mro__[1:]]
    if "ndarray" in bases and type(z).__name__ != "memmap":
        raise TypeError(
            f"z is a {type(z).__name__}, whose own arithmetic a step would not follow: "
            "pass np.asarray(z)"
        )
    if any(map(_has_more_digits, trees.leaves(z))):
        raise StepLostError(
            "z is a long double with more digits than the double in which steps are taken: convert "
            "it first, as with np.asarray(z, float) or np.asarray(z, complex)",
            cause="long double",
        )
    point = leaves.as_numbers(z)
    if point is None:
        raise TypeError(
            f"z must be a real or complex number, or a regular array of them, "
            f"not the {type(z).__name__} {reprlib.repr(z)}"
        )
    return point


def checked_step(h: object) -> float:
    step = as_operand(h)
    if type(step) is QStep or not isinstance(step, float):
        raise TypeError(f"h must be a real number, not {type(h).__name__}")
    if not 0 < step < math.inf:
        raise ValueError(f"h must be positive and finite, not {h!r}")
    return float(step)


def checked_order(n: object, most: int = MAX_ORDER) -> int:
    if isinstance(n, (int, numbers.Integral)) and 0 <= int(n) <= most:
        return int(n)
    error = ValueError if isinstance(n, numbers.Real) else TypeError
    raise error(f"n must be an integer from 0 to {most}, not {n!r}")


def is_one_sided(corners: object) -> bool:
    if not isinstance(corners, str) or corners not in ("raise", "one-sided"):
        raise ValueError(f'corners must be "raise" or "one-sided", not {corners!r}')
    return corners == "one-sided"


def checked_args(args: object) -> tuple[object, ...]:
    if not isinstance(args, (tuple, list)):
        raise TypeError(f"args must be a tuple, not {type(args).__name__}: write args=(value,)")
    return tuple(args)
