"""An mpmath number that code written for ``qmath`` accepts, and a reference slope from it."""

from __future__ import annotations

import cmath
import math
import operator
from collections.abc import Callable
from functools import partial
from typing import Any

import mpmath

from bicomplex_step.scalar.number import QStep, as_operand

DIGITS = 50
# Its own context, so that the caller's precision is neither used nor changed. A difference over a
# step of 1e-60 uses up 60 digits, and an argument near a cut needs room below that.
_mp: Any = mpmath.mp.clone()
_mp.dps = 4 * DIGITS
_STEP, _NUDGE, _NOISE = (_mp.mpf(10) ** -digits for digits in (60, 190, 175))
_NUMPY_NAMES = {"arc" + name[1:]: name for name in "asin acos atan asinh acosh atanh".split()}
_ELEMENTARY = "exp log log10 sqrt sin cos tan sinh cosh tanh expm1 log1p".split()


class Precise:
    """A number of many digits. Its double-precision ``rounded`` holds the signs of zeros."""

    __slots__ = ("exact", "rounded")

    def __init__(self, exact: Any, signs: complex = 0.0) -> None:
        self.exact = exact
        real = float(exact.real) or math.copysign(0.0, signs.real)
        imag = float(exact.imag) or math.copysign(0.0, signs.imag)
        self.rounded = real if isinstance(exact, _mp.mpf) else complex(real, imag)

    @property  # type: ignore[misc]
    def __class__(self) -> type:
        return type(self.rounded)  # so that isinstance() sends f down its usual branch

    @property
    def real(self) -> Precise:
        return Precise(self.exact.real, self.rounded.real)

    @property
    def imag(self) -> Precise:
        return Precise(self.exact.imag, self.rounded.imag)

    def conjugate(self) -> Precise:
        return Precise(self.exact.conjugate(), self.rounded.conjugate())

    def __abs__(self) -> Precise:
        return Precise(abs(self.exact))

    def __neg__(self) -> Precise:
        return Precise(-self.exact, -self.rounded)

    def __pos__(self) -> Precise:
        return self

    def __bool__(self) -> bool:
        return bool(self.exact)

    def __hash__(self) -> int:
        return hash(self.exact)

    def __int__(self) -> int:
        return int(self.exact)

    def __floor__(self) -> int:
        return int(_mp.floor(self.exact))

    def __ceil__(self) -> int:
        return int(_mp.ceil(self.exact))

    def __round__(self, ndigits: int | None = None) -> object:
        return round(self.rounded, ndigits)  # type: ignore[arg-type]

    def __float__(self) -> float:
        raise TypeError("f converts to double precision, as cmath, math and SciPy do")

    __complex__ = __float__

    def __format__(self, spec: str) -> str:
        return format(self.rounded, spec)

    def __getattr__(self, name: str) -> Callable[[], Precise]:
        # A ufunc on an object calls the method of its own name.
        if name in _ELEMENTARY or name in _NUMPY_NAMES:
            return partial(_in_numpy, _NUMPY_NAMES.get(name, name), self)
        raise AttributeError(f"an mpmath number has no attribute {name!r}")

    def __qmath__(self, name: str, *args: object) -> object:
        z, *rest = map(_precise, args)
        if name == "value":
            return z.rounded
        if name in ("isfinite", "isinf", "isnan"):
            return getattr(cmath, name)(z.rounded)
        if name in ("phase", "polar"):
            angle = _function("log", z).imag if z else Precise(_mp.mpf(cmath.phase(z.rounded)))
            return angle if name == "phase" else (abs(z), angle)
        if name == "rect":
            return z * _function("exp", rest[0] * 1j)
        return _function(name, z) / _function(name, rest[0]) if rest else _function(name, z)


def _precise(x: object) -> Any:
    if type(x) is Precise:
        return x
    plain = as_operand(x)
    if plain is None or type(plain) is QStep:
        return None
    return Precise(_mp.mpc(plain) if isinstance(plain, complex) else _mp.mpf(plain), plain)


def _signs(routine: Callable[..., complex], *operands: Precise) -> complex:
    try:
        return routine(*(x.rounded for x in operands))
    except (ArithmeticError, ValueError, TypeError):  # the exact operands may be just off a pole
        return 0.0


def _off_axes(z: Precise) -> Any:
    """Move a number off the axes, to the side that the signs of its zeros select."""
    nudge = _NUDGE * abs(z.exact)
    pairs = ((z.exact.real, z.rounded.real), (z.exact.imag, z.rounded.imag))
    return _mp.mpc(*(part or math.copysign(1, sign) * nudge for part, sign in pairs))


def _without_noise(result: Any, signs: complex) -> Precise:
    noise = _NOISE * abs(result)
    parts = (x if abs(x) > noise else 0 for x in (result.real, result.imag))
    return Precise(_mp.mpc(*parts), signs)


def _function(name: str, z: Precise) -> Any:
    point = _off_axes(z)
    if name == "acosh":  # mpmath picks its side from a result in which the nudge is lost
        result = _mp.sign(point.imag) * 1j * _mp.acos(point)
    else:
        result = getattr(_mp, name)(point)
    return _without_noise(result, _signs(getattr(cmath, name), z) if hasattr(cmath, name) else 0.0)


def _in_numpy(name: str, z: Precise) -> Precise:
    result: Precise = _function(name, z)
    if isinstance(z.rounded, complex):
        return result
    return Precise(_mp.nan) if result.exact.imag else result.real


def _method(operation: Callable[..., complex], *, reflected: bool = False) -> object:
    def method(self: Precise, other: object) -> object:
        if (number := _precise(other)) is None:
            return NotImplemented
        a, b = (number, self) if reflected else (self, number)
        if operation is operator.pow and a and not _mp.isint(b.exact):
            if isinstance(a.rounded, complex):
                return _without_noise(_off_axes(a) ** b.exact, _signs(operation, a, b))
        result = operation(a.exact, b.exact)
        return result if isinstance(result, bool) else Precise(result, _signs(operation, a, b))

    return method


for _name in ("add", "sub", "mul", "truediv", "pow", "mod"):
    setattr(Precise, f"__{_name}__", _method(getattr(operator, _name)))
    setattr(Precise, f"__r{_name}__", _method(getattr(operator, _name), reflected=True))
for _name in ("eq", "ne", "lt", "le", "gt", "ge"):
    setattr(Precise, f"__{_name}__", _method(getattr(operator, _name)))


def reference_slope(f: Callable[..., Any], z: complex) -> Any:
    """Return ``f'(z)`` as an mpmath number good to ``DIGITS``, or raise to say why not."""
    start = _precise(z)
    step = _STEP * (min(1, abs(start.exact)) or _mp.mpf(10) ** -40)

    def at(offset: Any) -> Any:
        result = f(Precise(start.exact + offset, z))
        if hasattr(type(result), "__array_function__") and not result.shape:
            result = result[()]
        if (number := _precise(result)) is None:
            raise TypeError(f"f returned a {type(result).__name__}")
        return number.exact

    # One-sided, and clear of z itself, so as to stay on z's side of a cut and miss any guard.
    if isinstance(z, complex):
        directions = (math.copysign(1, z.real), math.copysign(1, z.imag) * 1j)
    else:
        directions = (1, -1)
    values = [(at(step * way), at(2 * step * way), step * way) for way in directions]
    first, second = ((far - near) / offset for near, far, offset in values)
    if not _mp.isfinite(first):
        raise ValueError("f is not finite beside z")
    # Each quotient is off by about step * f'', which is all there is where f' is zero.
    if abs(first - second) > 1e-20 * abs(first):
        curvature_error = abs((at(3 * step * directions[0]) - values[0][1]) / values[0][2] - first)
        if abs(first - second) > 10 * curvature_error + _NOISE * abs(values[0][0]) / step:
            raise ValueError("the slope of f depends on the direction")
        return first * 0
    return first
