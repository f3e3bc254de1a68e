"""Comparing a formula of ours, which gives a slope, with the library's call, which gives the value.

A formula restates what a library is thought to compute. Where the two differ by more than
rounding explains, as after a change in the library, the slope is that of another function.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from bicomplex_step.dispatch import parts, partwise
from bicomplex_step.dispatch.types import Array, LibraryFunction
from bicomplex_step.errors.call_names import name_of
from bicomplex_step.scalar import quiet
from bicomplex_step.scalar.doubts import refusals

# Powers of the machine epsilon: how far an element may be off relative to itself, and relative to
# the numbers that may have cancelled in it, and how far operands are moved to see their effect.
_OWN, _CANCELLED, _MOVED = 0.5, 0.75, 0.67
_CLOSE = 1e-13
_UNDERFLOW = 1e-150  # a library may square such a number, and get zero


class Call(NamedTuple):
    """The call that gave a value. It may be repeated, so it must change nothing."""

    function: LibraryFunction
    args: Sequence[object]
    options: Mapping[str, object] = {}
    steps: Sequence[object] = ()  # the stepped operands, if the arguments do not show them
    name: str = ""  # for the error, if it is not the function's own
    place: tuple[int, ...] = ()  # of the value, in a tuple of results

    def item(self, index: int) -> Call:
        return self._replace(place=(*self.place, index))


def checked(found: object, value: Array, call: Call | None = None) -> Any:
    """Give ``value`` the slopes of ``found``, which must equal it but for rounding."""
    if not parts.is_stepped(found):
        return value
    ours = parts.plain(found)
    if parts.shape_of(ours) == parts.shape_of(value) or np.size(ours) == np.size(value):
        result = partwise.with_library_value(found, value)
        if agrees(ours, parts.plain(result), call):  # a finite step moves both
            return result
    name = "" if call is None else call.name or name_of(call.function)
    raise refusals.refuse(found, "other value", name)


def require_solution(solver: LibraryFunction, a: Array, x: Array, b: Array) -> None:
    """Refuse a library's ``x`` unless it solves ``a @ x = b``, from which it gets its slope."""
    given = parts.plain(a), x[..., None] if b.ndim == 1 and a.ndim > 2 else x
    with quiet.Quiet():
        found = np.matmul(*given)
    wanted = parts.plain(b) if b.size == x.size else np.broadcast_to(parts.plain(b), x.shape)
    if not agrees(wanted, found, Call(np.matmul, given)):
        raise refusals.refuse_all([a, b], "other value", name_of(solver))


def agrees(ours: Any, theirs: Any, call: Call | None = None) -> bool:
    """Compare plain numbers or arrays of one size. Only a disagreement repeats the call."""
    if isinstance(ours, (float, complex)) and ours == theirs:
        return True
    with quiet.Quiet():
        ours, theirs = np.asarray(ours), np.asarray(theirs)
        error = (ours if ours.shape == theirs.shape else ours.reshape(theirs.shape)) - theirs
        if abs(np.vdot(error, error)) < _CLOSE**2 * abs(np.vdot(theirs, theirs)) < np.inf:
            return True
        # Values that are not finite are skipped: the checks notice them, and a NaN slope.
        error = np.where(np.isfinite(theirs) & (np.abs(error) > _UNDERFLOW), np.abs(error), 0.0)
        eps, size = max(_epsilon(ours), _epsilon(theirs)), _largest(theirs)
        if call is None:
            return bool(np.all(error <= eps**_OWN * size))
        for x in parts.leaves([*call.args, *call.options.values(), *call.steps]):
            if parts.is_stepped(x):
                eps, size = max(eps, _epsilon(parts.plain(x))), max(size, _largest(parts.plain(x)))
        error = error[error > eps**_OWN * np.abs(np.nan_to_num(theirs)) + eps**_CANCELLED * size]
        return not error.size or bool(error.max() <= _sensitivity(call, theirs))


def _epsilon(x: Any) -> float:
    dtype = np.asarray(x).dtype
    return max(float(np.finfo(dtype).eps) if dtype.kind in "fc" else 0.0, 2.0**-52)


def _largest(x: Array) -> float:
    return float(np.abs(x).max(initial=0, where=np.isfinite(x)))


def _sensitivity(call: Call, value: Array) -> float:
    """Return how far the value moves with the operands' last digits, as when ill-conditioned."""
    random = np.random.default_rng(0)

    def moved(x: Any) -> object:
        if type(x) is list or type(x) is tuple:
            return type(x)(map(moved, x))
        if not isinstance(x, (float, complex, np.inexact, np.ndarray)):
            return x
        if np.asarray(x).dtype.kind not in "fc":
            return x
        factors = 1 + _epsilon(x) ** _MOVED * random.uniform(-1, 1, np.shape(x))
        return np.multiply(x, factors).astype(np.asarray(x).dtype)

    options = {name: moved(parts.plain(x)) for name, x in call.options.items()}
    try:
        other = call.function(*[moved(parts.plain(x)) for x in call.args], **options)
    except np.linalg.LinAlgError:  # so near to singular that no digit is certain
        return np.inf
    except (ValueError, TypeError, ArithmeticError):  # an operand had to be exact
        return 0.0
    for index in call.place:
        other = other[index]
    return _largest(other - value) if np.shape(other) == value.shape else 0.0
