"""The multicomplex number, and the protocols by which Python, qmath and NumPy reach it."""

from __future__ import annotations

import cmath
import math
import numbers
from collections.abc import Callable
from functools import partial
from typing import Any, NoReturn, TypeVar

from bicomplex_step.errors.kinds import StepLostError, user_place
from bicomplex_step.multicomplex._algebra import Terms, as_complex, halves, is_real, padded
from bicomplex_step.multicomplex._operations import FUNCTIONS, evaluate
from bicomplex_step.multicomplex._trace import Trace, follow, foreign_step

_T = TypeVar("_T")
_Method = Callable[["Multicomplex", object], _T]


def as_plain(x: Any) -> float | complex | None:
    """Return a plain number as a float or a complex, and None for anything else."""
    if isinstance(x, (float, int, numbers.Real)):
        return float(x)
    if isinstance(x, numbers.Complex):
        return complex(x)
    if getattr(x, "shape", None) == () and hasattr(x, "dtype") and x.dtype.kind in "biufc":
        return as_plain(x.item())
    return None


def from_terms(terms: Terms, trace: Trace | None = None) -> Multicomplex:
    number = object.__new__(Multicomplex)
    object.__setattr__(number, "_terms", terms)
    object.__setattr__(number, "_trace", trace)
    return number


def _lifted(x: object) -> Multicomplex | None:
    if isinstance(x, Multicomplex):
        return x
    plain = as_plain(x)
    return None if plain is None else from_terms([plain])


def _required(x: object) -> Multicomplex:
    number = _lifted(x)
    if number is None:
        raise TypeError(f"expected a real, complex or Multicomplex number, not {type(x).__name__}")
    return number


def _apply(name: str, *args: Multicomplex) -> Multicomplex:
    operands, traces = [x._terms for x in args], [x._trace for x in args]
    if any(traces):
        return from_terms(*follow(name, operands, traces))
    return from_terms(evaluate(name, operands))


def _binary(f: Callable[[Multicomplex, Multicomplex], _T]) -> tuple[_Method[_T], _Method[_T]]:
    def forward(self: Multicomplex, other: object) -> _T:
        return NotImplemented if (number := _lifted(other)) is None else f(self, number)

    def reflected(self: Multicomplex, other: object) -> _T:
        return NotImplemented if (number := _lifted(other)) is None else f(number, self)

    return forward, reflected


def _ufunc(name: str) -> Callable[[Multicomplex], Multicomplex]:
    def method(self: Multicomplex) -> Multicomplex:
        if not is_real(self._terms):
            return _apply(name, self)
        # NumPy keeps a real argument real. Where it would give NaN, math raises.
        if not math.isfinite(self._value) or getattr(cmath, name)(self._value).imag:
            getattr(math, name)(self._value)
        result = _apply(name, self)
        return result if any(c.imag and c == c for c in result._terms) else result.real

    method.__doc__ = f"Return {name} of the number, for NumPy's ufunc."
    return method


class Multicomplex:
    """The immutable number ``z1 + z2·i_n``, where the units i1, i2, ... commute and square to -1.

    A float has order 0 and a complex has order 1, since i1 is ``1j``. The order n is one more
    than the higher order of the parts. The units from i2 on are the steps.

    Parameters
    ----------
    z1, z2 : float, complex or Multicomplex
        The parts. ``Multicomplex(x, 0.0)`` is ``x + 0j``, but ``Multicomplex(x)`` has no part
        along i1 and stays real. So a step at a real point is ``Multicomplex(Multicomplex(x), h)``.

    Notes
    -----
    ``real``, ``imag``, ``conjugate`` and ``abs`` act on i1 alone and keep the steps. Equality,
    hashing and truth include the steps. Ordering uses the value, and needs a real number.

    Examples
    --------
    >>> from bicomplex_step.multicomplex import Multicomplex
    >>> Multicomplex(1 + 2j, 0.5) ** 2
    Multicomplex((-3.25+4j), (1+2j))
    """

    __module__ = "bicomplex_step.multicomplex"
    __slots__ = ("_terms", "_trace")
    _terms: Terms
    _trace: Trace | None

    def __new__(cls, z1: complex | Multicomplex, z2: complex | Multicomplex = 0) -> Multicomplex:
        first, second = _required(z1), _required(z2)
        if first._trace or second._trace:
            raise foreign_step()
        a, b = first._terms, second._terms
        real = is_real(a) and is_real(b)
        if real and not isinstance(z1, Multicomplex) and not isinstance(z2, Multicomplex):
            absent = isinstance(z2, int) and z2 == 0
            return from_terms([a[0] if absent else complex(a[0], b[0])])
        terms = padded(a, len(b)) + padded(b, len(a))
        return from_terms(terms if real else as_complex(terms))

    def _parts(self) -> tuple[complex | Multicomplex, complex | Multicomplex]:
        lead = self._terms[0]
        if len(self._terms) == 1:
            return (lead, 0) if is_real(self._terms) else (lead.real, lead.imag)
        a, b = halves(self._terms)
        # A float would forget its order, and the parts would no longer rebuild the number.
        if len(a) == 1 and not is_real(a):
            return a[0], b[0]
        return from_terms(a), from_terms(b)

    @property
    def z1(self) -> Any:
        """The part without the last unit."""
        return self._parts()[0]

    @property
    def z2(self) -> Any:
        """The coefficient of the last unit."""
        return self._parts()[1]

    @property
    def _value(self) -> Any:
        return self._trace.value if self._trace else self._terms[0]

    @property
    def real(self) -> Multicomplex:
        """The terms without i1."""
        return _apply("real", self)

    @property
    def imag(self) -> Multicomplex:
        """The coefficient of i1."""
        return _apply("imag", self)

    def conjugate(self) -> Multicomplex:
        """Return the number with i1 negated."""
        return _apply("conjugate", self)

    def __setattr__(self, name: str, value: object = None) -> NoReturn:
        raise AttributeError("Multicomplex is immutable")

    __delattr__ = __setattr__

    def __reduce__(self) -> tuple[object, ...]:
        return Multicomplex, self._parts()

    def __deepcopy__(self, memo: object) -> Multicomplex:
        return self

    def __repr__(self) -> str:
        if len(self._terms) == 1 and is_real(self._terms):
            return f"Multicomplex({self._terms[0]!r})"
        return f"Multicomplex({', '.join(map(_literal, self._parts()))})"

    def __format__(self, spec: str) -> str:
        return format(self._value, spec) if spec else repr(self)

    def _key(self) -> object:
        terms = self._terms
        while len(terms) > 1 and not any(terms[len(terms) // 2 :]):
            terms = halves(terms)[0]
        # The run is part of it so that a cache never hands one evaluation another's steps.
        return terms[0] if len(terms) == 1 else (self._trace and self._trace.run, *terms)

    def __eq__(self, other: object) -> bool:
        if isinstance(other, Multicomplex):
            return self._key() == other._key()
        if as_plain(other) is None:
            return NotImplemented
        return not any(self._terms[1:]) and bool(self._terms[0] == other)

    def __hash__(self) -> int:
        return hash(self._key())

    def __bool__(self) -> bool:
        return any(self._terms)

    def _unstepped(self, cast: str) -> Any:
        if self._trace or any(self._terms[1:]):
            raise StepLostError(
                f"{cast}() would drop the steps of a Multicomplex: call the functions of "
                "bicomplex_step.qmath in the place of those of cmath and math",
                cause="other number",
                place=user_place(),
            )
        return self._terms[0]

    def __float__(self) -> float:
        return float(self._unstepped("float"))

    def __complex__(self) -> complex:
        return complex(self._unstepped("complex"))

    def __int__(self) -> int:
        return int(self._value)

    __trunc__ = __int__

    def __floor__(self) -> int:
        return int(math.floor(self._value))

    def __ceil__(self) -> int:
        return int(math.ceil(self._value))

    def __round__(self, ndigits: int | None = None) -> Any:
        return round(self._value, ndigits)

    def __pos__(self) -> Multicomplex:
        return self

    __copy__ = __pos__

    def __neg__(self) -> Multicomplex:
        return _apply("negative", self)

    def __abs__(self) -> Multicomplex:
        return _apply("abs", self)

    __add__, __radd__ = _binary(partial(_apply, "+"))
    __sub__, __rsub__ = _binary(partial(_apply, "-"))
    __mul__, __rmul__ = _binary(partial(_apply, "*"))
    __truediv__, __rtruediv__ = _binary(partial(_apply, "/"))
    __pow__, __rpow__ = _binary(partial(_apply, "**"))
    __mod__, __rmod__ = _binary(partial(_apply, "%"))
    __floordiv__, __rfloordiv__ = _binary(lambda x, y: x._value // y._value)
    __divmod__, __rdivmod__ = _binary(lambda x, y: (x // y, x % y))
    __lt__, __gt__ = _binary(lambda x, y: x._value < y._value)
    __le__, __ge__ = _binary(lambda x, y: x._value <= y._value)

    def __qmath__(self, name: str, *args: object) -> object:
        """Return the function of cmath called ``name``, or for "value" the plain value."""
        if name == "value":
            return self._value
        operands = [_required(x) for x in args]
        if name == "log" and len(operands) == 2:
            if self._trace:
                cmath.log(*(x._value for x in operands))  # its error differs from a quotient's
            return _apply("/", *(_apply("log", x) for x in operands))
        if name == "polar":
            return _apply("abs", *operands), _apply("phase", *operands)
        if name in FUNCTIONS or name in ("phase", "rect"):
            return _apply(name, *operands)
        return getattr(cmath, name)(*(x._value for x in operands))

    # NumPy's ufuncs call the method of their own name on an object.
    exp, log, log10, sqrt = map(_ufunc, ("exp", "log", "log10", "sqrt"))
    sin, cos, tan = map(_ufunc, ("sin", "cos", "tan"))
    sinh, cosh, tanh = map(_ufunc, ("sinh", "cosh", "tanh"))
    arcsin, arccos, arctan = map(_ufunc, ("asin", "acos", "atan"))
    arcsinh, arccosh, arctanh = map(_ufunc, ("asinh", "acosh", "atanh"))

    def exp2(self) -> Multicomplex:
        """Return 2 to the power of the number."""
        return 2.0**self

    def expm1(self) -> Multicomplex:
        """Return ``exp(self) - 1``, accurately near zero."""
        if abs(self._value) > 1:
            return self.exp() - 1
        return 2 * (self / 2).exp() * (self / 2).sinh()

    def log2(self) -> Multicomplex:
        """Return the base-2 logarithm."""
        return self.log() / math.log(2)

    def log1p(self) -> Multicomplex:
        """Return ``log(1 + self)``, accurately near zero."""
        if abs(self._value) > 0.5:
            return (-(-self - 1)).log()  # 1 + self would lose the sign of a zero imaginary part
        return 2 * (self / (2 + self)).arctanh()

    def arctan2(self, other: object) -> Multicomplex:
        """Return the angle of the point ``(other, self)``."""
        return _apply("phase", _apply("complex", _required(other), self))

    def hypot(self, other: object) -> Multicomplex:
        """Return the length of the vector ``(self, other)``."""
        return abs(_apply("complex", self, _required(other)))


def _literal(part: complex | Multicomplex) -> str:
    """Return source text for a part. The repr of a complex does not keep a negative zero."""
    if type(part) is complex:
        negative_zero = any(not c and math.copysign(1, c) < 0 for c in (part.real, part.imag))
        if negative_zero or (not part.real and part.imag < 0):
            return f"complex({part.real!r}, {part.imag!r})"
    return repr(part)
