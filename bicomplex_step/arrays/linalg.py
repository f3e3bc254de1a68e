"""``numpy.linalg``: the plain factorisation for the value, and a matrix identity for the slope."""

from __future__ import annotations

from typing import Any

import numpy as np

from bicomplex_step.arrays import mixing, parts
from bicomplex_step.arrays.parts import as_array, dense_split, make, plain, split
from bicomplex_step.arrays.tables import implements
from bicomplex_step.scalar.parts import NEGLIGIBLE


def matrices(a: Any) -> Any:
    a = as_array(a)
    mixing.note_mixing(a, (-2, -1))
    return a


def is_first_order(a: Any) -> bool:
    if a._unit.tiny or not a.size:
        return True
    step, scale = (np.abs(plain(part)).max() for part in (a._slope, a._value))
    return bool(step * a._unit.h <= NEGLIGIBLE**2 * scale)


def require_first_order(name: str, a: Any) -> None:
    if not is_first_order(a):
        raise parts.unsupported(f"numpy.linalg.{name}, unless h is tiny as it is by default,", a)


@implements(np.linalg.solve, tracked=True)
def _solve(a: Any, b: Any) -> Any:
    a, b = matrices(a), as_array(b)
    if b.ndim == 1:
        return _solve(a, b[:, None])[..., 0]
    mixing.note_mixing(b, -2)
    unit = parts.newest((a, b))
    (v, s), (w, t) = split(a, unit), dense_split(b, unit)
    if s is not None and not unit.tiny:
        # Eliminate the slope from the two coupled systems that the finite step gives.
        step = s * unit.h
        x = np.linalg.solve(
            v + step @ np.linalg.solve(v, step), w + step @ np.linalg.solve(v, t * unit.h)
        )
    else:
        x = np.linalg.solve(v, w)
    with np.errstate(all="ignore"):
        slope = np.linalg.solve(v, t if s is None else t - s @ x)
    return make(x, slope, unit, parts.any_nonanalytic((a, b)))


@implements(np.linalg.inv, tracked=True)
def _inv(a: Any) -> Any:
    a = matrices(a)
    inverse = np.linalg.inv(a._value)
    if not a._unit.tiny:
        return _solve(a, np.eye(a.shape[-1]))
    with np.errstate(all="ignore"):
        return make(inverse, -(inverse @ a._slope @ inverse), a._unit, a._nonanalytic)


@implements(np.linalg.matrix_power, tracked=True)
def _matrix_power(a: Any, n: int) -> Any:
    a = matrices(a)
    identity = np.linalg.matrix_power(plain(a), 0 * n)  # NumPy checks the shape and the type of n
    if n == 0:
        return identity
    base = result = a if n > 0 else _inv(a)
    for bit in bin(abs(n))[3:]:
        result = result @ result @ base if bit == "1" else result @ result
    return result


@implements(np.linalg.slogdet, tracked=True)
def _slogdet(a: Any) -> Any:
    a = matrices(a)
    require_first_order("slogdet", a)
    result = np.linalg.slogdet(a._value)
    sign, logarithm = result
    singular = plain(sign) == 0
    with np.errstate(all="ignore"):
        safe = np.where(singular[..., None, None], np.eye(a.shape[-1]), a._value)
        rate = np.trace(np.linalg.solve(safe, a._slope), axis1=-2, axis2=-1)
        rate = rate * np.where(singular, np.nan, 1.0)
        if not parts.is_complex(a):
            return type(result)(sign, make(logarithm, rate, a._unit, a._nonanalytic))
        return type(result)(
            make(sign, sign * 1j * np.imag(rate), a._unit, True),
            make(logarithm, np.real(rate), a._unit, True),
        )
