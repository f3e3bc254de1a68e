# cython: annotation_typing=False, binding=False, always_allow_keywords=False
# cython: embedsignature=True, embedsignature.format=clinic
"""The mirror of ``cmath`` that also takes stepped numbers.

On plain arguments each function gives cmath's result, type and exception. On a stepped
argument the value is cmath's, bit for bit, and the step is carried along.
"""

import cmath as _cmath
from cmath import e, inf, infj, nan, nanj, pi, tau

from bicomplex_step.dispatch import signatures as _signatures
from bicomplex_step.rules import elementary as _elementary  # noqa: F401  (declares the functions)
from bicomplex_step.scalar import components as _components
from bicomplex_step.scalar import foreign as _foreign
from bicomplex_step.scalar import functions as _functions
from bicomplex_step.scalar import number as _number
from bicomplex_step.scalar.doubts import decisions as _decisions

__all__ = [
    "acos", "acosh", "asin", "asinh", "atan", "atanh", "cos", "cosh", "e", "exp", "inf", "infj",
    "isclose", "isfinite", "isinf", "isnan", "log", "log10", "nan", "nanj", "phase", "pi", "polar",
    "rect", "sin", "sinh", "sqrt", "tan", "tanh", "tau",
]  # fmt: skip

_MISSING = object()

_acos = _functions.COMPLEX.acos
_acosh = _functions.COMPLEX.acosh
_asin = _functions.COMPLEX.asin
_asinh = _functions.COMPLEX.asinh
_atan = _functions.COMPLEX.atan
_atanh = _functions.COMPLEX.atanh
_cos = _functions.COMPLEX.cos
_cosh = _functions.COMPLEX.cosh
_exp = _functions.COMPLEX.exp
_log = _functions.COMPLEX.log
_log10 = _functions.COMPLEX.log10
_sin = _functions.COMPLEX.sin
_sinh = _functions.COMPLEX.sinh
_sqrt = _functions.COMPLEX.sqrt
_tan = _functions.COMPLEX.tan
_tanh = _functions.COMPLEX.tanh


def _call(function: _functions.Function, z: object) -> object:
    if type(z) is complex or type(z) is float:
        return function.plain(z)
    if type(z) is _number.QStep:
        return _functions.lift(function, z)
    return _foreign.call(function.name, z)


def _is_stepped(a: object, b: object) -> bool:
    stepped = type(a) is _number.QStep or type(b) is _number.QStep
    return stepped and _number.as_operand(a) is not None and _number.as_operand(b) is not None


@_signatures.holomorphic
def acos(z: object, /) -> object:
    """Return the arc cosine of z."""
    return _call(_acos, z)


@_signatures.holomorphic
def acosh(z: object, /) -> object:
    """Return the inverse hyperbolic cosine of z."""
    return _call(_acosh, z)


@_signatures.holomorphic
def asin(z: object, /) -> object:
    """Return the arc sine of z."""
    return _call(_asin, z)


@_signatures.holomorphic
def asinh(z: object, /) -> object:
    """Return the inverse hyperbolic sine of z."""
    return _call(_asinh, z)


@_signatures.holomorphic
def atan(z: object, /) -> object:
    """Return the arc tangent of z."""
    return _call(_atan, z)


@_signatures.holomorphic
def atanh(z: object, /) -> object:
    """Return the inverse hyperbolic tangent of z."""
    return _call(_atanh, z)


@_signatures.holomorphic
def cos(z: object, /) -> object:
    """Return the cosine of z."""
    return _call(_cos, z)


@_signatures.holomorphic
def cosh(z: object, /) -> object:
    """Return the hyperbolic cosine of z."""
    return _call(_cosh, z)


@_signatures.holomorphic
def exp(z: object, /) -> object:
    """Return the exponential of z."""
    return _call(_exp, z)


@_signatures.holomorphic
def log10(z: object, /) -> object:
    """Return the base-10 logarithm of z."""
    return _call(_log10, z)


@_signatures.holomorphic
def sin(z: object, /) -> object:
    """Return the sine of z."""
    return _call(_sin, z)


@_signatures.holomorphic
def sinh(z: object, /) -> object:
    """Return the hyperbolic sine of z."""
    return _call(_sinh, z)


@_signatures.holomorphic
def sqrt(z: object, /) -> object:
    """Return the square root of z."""
    return _call(_sqrt, z)


@_signatures.holomorphic
def tan(z: object, /) -> object:
    """Return the tangent of z."""
    return _call(_tan, z)


@_signatures.holomorphic
def tanh(z: object, /) -> object:
    """Return the hyperbolic tangent of z."""
    return _call(_tanh, z)


@_signatures.logarithm
def log(z: object, base: object = _MISSING, /) -> object:
    """Return the logarithm of z: the natural one, unless a base is given."""
    if base is _MISSING:
        return _call(_log, z)
    if _is_stepped(z, base):
        return _components.logarithm_to_base(_number.as_operand(z), _number.as_operand(base))
    return _foreign.call("log", z, base)


@_signatures.phase
def phase(z: object, /) -> object:
    """Return the angle of z, between -pi and pi."""
    if type(z) is complex or type(z) is float:
        return _cmath.phase(z)
    return _components.phase(z) if type(z) is _number.QStep else _foreign.call("phase", z)


@_signatures.polar
def polar(z: object, /) -> object:
    """Return the modulus and the angle of z."""
    if type(z) is complex or type(z) is float:
        return _cmath.polar(z)
    return _components.polar(z) if type(z) is _number.QStep else _foreign.call("polar", z)


@_signatures.rect
def rect(r: object, phi: object, /) -> object:
    """Return the complex number with modulus r and angle phi."""
    if type(r) is float and type(phi) is float:
        return _cmath.rect(r, phi)
    if _is_stepped(r, phi):
        return _components.rect(_number.as_operand(r), _number.as_operand(phi))
    return _foreign.call("rect", r, phi)


@_signatures.predicate
def isfinite(z: object, /) -> object:
    """Say whether both parts of the value of z are finite."""
    if type(z) is complex or type(z) is float or type(z) is _number.QStep:
        return _cmath.isfinite(_number.plain_value(z))
    return _foreign.call("isfinite", z)


@_signatures.predicate
def isinf(z: object, /) -> object:
    """Say whether either part of the value of z is infinite."""
    if type(z) is complex or type(z) is float or type(z) is _number.QStep:
        return _cmath.isinf(_number.plain_value(z))
    return _foreign.call("isinf", z)


@_signatures.predicate
def isnan(z: object, /) -> object:
    """Say whether either part of the value of z is NaN."""
    if type(z) is complex or type(z) is float or type(z) is _number.QStep:
        return _cmath.isnan(_number.plain_value(z))
    return _foreign.call("isnan", z)


def isclose(
    a: "_signatures.Scalar",
    b: "_signatures.Scalar",
    *,
    rel_tol: "_signatures.Real" = 1e-09,
    abs_tol: "_signatures.Real" = 0.0,
) -> bool:
    """Say whether the values of a and b agree within a relative or an absolute tolerance."""
    close = _cmath.isclose(
        _foreign.value_of(a),
        _foreign.value_of(b),
        rel_tol=_foreign.value_of(rel_tol),
        abs_tol=_foreign.value_of(abs_tol),
    )
    if _is_stepped(a, b):
        return _decisions.closeness(close, a, b, rel_tol, abs_tol)
    return close
