"""Elementary functions of ``a + b*q`` for a step ``b`` whose square matters.

Each form returns ``(z1, z2)``, equal to the mean and the divided difference of ``f(a ± i*b)``
but free of their cancellation. Branches continue from ``a`` along straight lines, which is what
principal values of ``1 ± i*b/a`` give. ``a`` and ``b`` are complex, and may hold older units.
"""

from __future__ import annotations

import cmath
import math
from collections.abc import Callable
from functools import partial
from types import SimpleNamespace
from typing import NamedTuple, Protocol

from bicomplex_step.scalar import functions, kernels
from bicomplex_step.scalar.doubts import refusals
from bicomplex_step.scalar.number import QStep, as_complex, assemble, plain_value
from bicomplex_step.scalar.parts import by_real_part, drop_imaginary, size, times_i, with_value
from bicomplex_step.scalar.unit import HAND_MADE
from bicomplex_step.slopes.finite_step.operators import NEGLIGIBLE

Number = complex | QStep
Parts = tuple[Number, Number]


class Library(Protocol):
    """The functions of ``cmath`` by name, able to take steps."""

    def __getattribute__(self, name: str, /) -> Callable[[Number], Number]: ...


Form = Callable[[Library, Number, Number], Parts]


def _log1p(m: Library, x: Number) -> Number:
    return 2 * m.atanh(x / (2 + x))


def _off_branch_point(gap: Number, b: Number, side: float = 1.0) -> Number:
    """Move a vanishing ``gap`` by far less than rounding, so that ``b / gap`` exists."""
    least = max(size(b) * 2.0**-120, 5e-324)
    if size(gap) >= least:
        return gap
    if size(gap) == 0:
        return gap - -side * least
    z: complex = plain_value(gap)
    return gap - z + complex(z.real / size(gap) * least, z.imag / size(gap) * least)


def _ends(gap: Number, b: Number) -> Parts:
    """Return ``1 ± i*b/gap``, whose principal values continue a function from ``gap``."""
    z, ratio = plain_value(gap), b / gap
    # A step that runs through the branch point passes on the side that a signed zero selects.
    side = math.copysign(1, z.imag) * z.real if z.imag == 0 else -math.copysign(1, z.real) * z.imag

    def sided(end: Number) -> Number:
        value = plain_value(end)
        return end if value.imag else with_value(end, complex(value.real, math.copysign(0.0, side)))

    return sided(1 + 1j * ratio), sided(1 - 1j * ratio)


def _same_sheet(accurate: Number, rough: Number, period: complex) -> Number:
    """Shift an accurate value by whole periods, onto the branch of a rough one."""
    turns: int = round(((plain_value(rough) - plain_value(accurate)) / period).real)
    return accurate + turns * period if turns else accurate


def _exp(m: Library, a: Number, b: Number) -> Parts:
    scale = m.exp(a)
    return scale * m.cos(b), scale * m.sin(b)


def _sinh(m: Library, a: Number, b: Number) -> Parts:
    return m.sinh(a) * m.cos(b), m.cosh(a) * m.sin(b)


def _cosh(m: Library, a: Number, b: Number) -> Parts:
    return m.cosh(a) * m.cos(b), m.sinh(a) * m.sin(b)


def _tanh(m: Library, a: Number, b: Number) -> Parts:
    tanh, sech_squared, sin, cos = m.tanh(a), m.sech_squared(a), m.sin(b), m.cos(b)
    loss = sech_squared * sin * sin
    norm = 1 - loss if size(1 - loss) > 0.5 else cos * cos + (tanh * sin) ** 2
    return tanh / norm, sech_squared * sin * cos / norm


def _log(m: Library, a: Number, b: Number) -> Parts:
    anchor = _off_branch_point(a, b)
    ratio = b / anchor
    if size(ratio) < 0.5:
        return m.log(a) + _log1p(m, ratio * ratio) / 2, m.atan(ratio)
    upper, lower = a + 1j * b, a - 1j * b
    if size(upper) == 0 or size(lower) == 0:
        raise ValueError("math domain error: a zero divisor has no logarithm")
    turn_up, turn_down = map(m.log, _ends(anchor, b))
    continued = m.log(anchor) + (turn_up + turn_down) / 2
    if size(ratio) > 2:
        z1, z2 = m.log(b) + _log1p(m, (a / b) ** 2) / 2, -m.atan(a / b)
        return (
            _same_sheet(z1, continued, math.pi * 1j),
            _same_sheet(z2, (turn_up - turn_down) / 2j, math.pi / 2),
        )
    z1, z2 = (m.log(upper) + m.log(lower)) / 2, m.log(upper / lower) / 2j
    return (
        _same_sheet(z1, continued, math.pi * 1j),
        _same_sheet(z2, (turn_up - turn_down) / 2j, math.pi),
    )


def _log_to_base(base: float, m: Library, a: Number, b: Number) -> Parts:
    z1, z2 = _log(m, a, b)
    return z1 / math.log(base), z2 / math.log(base)


def _log_of_one_plus(m: Library, a: Number, b: Number) -> Parts:
    z1, z2 = _log(m, a - -1, b)
    if size(a) + size(b) < 0.5:  # 1 + a has rounded
        z1 = _log1p(m, a * (2 + a) + b * b) / 2
    return z1, z2


def _exp_minus_one(m: Library, a: Number, b: Number) -> Parts:
    z1, z2 = _exp(m, a, b)
    if size(a) > 1:
        return z1 - 1, z2
    return 2 * (m.exp(a / 2) * m.sinh(a / 2) * m.cos(b) - m.sin(b / 2) ** 2), z2


def _cbrt(m: Library, a: Number, b: Number) -> Parts:
    sign = math.copysign(1.0, plain_value(a).real)
    z1, z2 = _exp(m, *(part / 3 for part in _log(m, sign * a, sign * b)))
    return sign * z1, sign * z2


def _stretch(m: Library, gap: Number, b: Number) -> Parts:
    """Return the norm of ``1 + q*b/gap``, and the ``z1`` of its square root."""
    upper, lower = _ends(gap, b)
    norm = m.sqrt(upper) * m.sqrt(lower)
    return norm, m.sqrt((1 + norm) / 2)


def _sqrt(m: Library, a: Number, b: Number) -> Parts:
    a = _off_branch_point(a, b)
    z1 = m.sqrt(a) * _stretch(m, a, b)[1]
    return z1, b / (2 * z1)


def _arcsine_shift(m: Library, a: Number, b: Number, side: float = 1.0) -> Parts:
    """Return ``asin(a + b*q) - asin(a)``, from the half angles ``sqrt(1 ∓ (a + b*q))``."""
    minus, plus = -_off_branch_point(a - 1, b, -side), _off_branch_point(a - -1, b)
    (norm_minus, k_minus), (norm_plus, k_plus) = _stretch(m, minus, b), _stretch(m, plus, b)
    root = m.sqrt(minus) * m.sqrt(plus)
    spread = k_plus - k_minus
    if 4 * size(spread) < size(k_plus):  # it cancelled: go by two differences of squares
        spread = -2 * (a / minus) * (b / plus) * (b / minus) / plus
        spread = spread / (k_plus + k_minus) / (norm_plus + norm_minus)
    # Two forms of one sum: the first cancels for a large a, the second near ±1.
    total = minus * k_minus + plus * k_plus if size(a) < 2 else k_plus + k_minus + a * spread
    shift = 2 * m.atan(root * spread / total)
    tanh_half = b / (2 * root * k_plus * k_minus)
    left, right = minus * k_minus**2, plus * k_plus**2
    cosh_half_squared = (left + right) / 2
    if size(cosh_half_squared) <= 2 * math.sqrt(size(left) + size(right)):
        return shift, 2 * m.atanh(tanh_half)
    sign = math.copysign(1.0, plain_value(tanh_half).real)  # atanh is ill-conditioned near ±1
    return shift, sign * (2 * m.log(1 + sign * tanh_half) + m.log(cosh_half_squared))


def _asin(m: Library, a: Number, b: Number) -> Parts:
    shift, z2 = _arcsine_shift(m, a, b)
    z1 = m.asin(a) + shift
    if size(z1) < min(0.5, size(shift)):  # the sum cancelled
        z1 = m.asin(a / m.cosh(z2))
    return z1, z2


def _acos(m: Library, a: Number, b: Number, side: float = 1.0) -> Parts:
    shift, z2 = _arcsine_shift(m, a, b, side)
    return m.acos(a) - shift, -z2


def _acosh(m: Library, a: Number, b: Number) -> Parts:
    z1, z2 = _acos(m, a, b, side=-1.0)
    turn = math.copysign(1.0, plain_value(a).imag) * 1j
    return turn * z1, turn * z2


def _atanh(m: Library, a: Number, b: Number) -> Parts:
    minus, plus = -(a - 1), a - -1
    (up_1, up_2), (down_1, down_2) = _log(m, plus, b), _log(m, minus, -b)
    z1, z2 = (up_1 - down_1) / 2, (up_2 - down_2) / 2
    # Where those differences cancel, combine the logarithms first.
    scale = max(1.0, size(a), size(b))
    left, step = minus / scale, b / scale
    norm = (left + 1j * step) * (left - 1j * step) * scale
    if 8 * size(a) / scale < size(norm):
        z1 = _same_sheet(_log1p(m, 4 * (a / scale) / norm) / 4, z1, math.pi / 2 * 1j)
    cosine = left * plus - step * b
    if 4 * size(step) < size(cosine):
        z2 = _same_sheet(m.atan(2 * step / cosine) / 2, z2, math.pi / 2)
    return z1, z2


def _rotated(form: Form, odd: bool = True) -> Form:
    """Turn the form of ``f`` into that of ``f(i*x)``, divided by ``i`` if ``f`` is odd."""

    def rotated(m: Library, a: Number, b: Number) -> Parts:
        z1, z2 = form(m, times_i(a), times_i(b))
        return (-times_i(z1), -times_i(z2)) if odd else (z1, z2)

    return rotated


class ClosedForm(NamedTuple):
    form: Form
    # The length over which the function bends: zero at a branch point.
    reach: Callable[[complex], float]


def _entire(z: complex) -> float:
    return 1.0


def _log_reach(z: complex) -> float:
    # Near 1 the value is so small that the step's square shows in it early.
    return size(z) * min(1.0, math.sqrt(max(size(z - 1), 1e-300)))


def _tanh_reach(z: complex) -> float:
    return 1.0 if abs(z.real) > 1 else min(1.0, size(cmath.cosh(z)))


def _unit_reach(z: complex) -> float:
    return min(size(z - 1), size(z + 1))


CLOSED_FORMS = {
    "exp": ClosedForm(_exp, _entire),
    "log": ClosedForm(_log, _log_reach),
    "log10": ClosedForm(partial(_log_to_base, 10), _log_reach),
    "sqrt": ClosedForm(_sqrt, size),
    "exp2": ClosedForm(lambda m, a, b: _exp(m, a * math.log(2), b * math.log(2)), _entire),
    "expm1": ClosedForm(_exp_minus_one, lambda z: min(1.0, math.sqrt(max(size(z), 1e-300)))),
    "log2": ClosedForm(partial(_log_to_base, 2), _log_reach),
    "log1p": ClosedForm(_log_of_one_plus, lambda z: _log_reach(1 + z)),
    "cbrt": ClosedForm(_cbrt, size),
    "sinh": ClosedForm(_sinh, _entire),
    "cosh": ClosedForm(_cosh, _entire),
    "tanh": ClosedForm(_tanh, _tanh_reach),
    "sin": ClosedForm(_rotated(_sinh), _entire),
    "cos": ClosedForm(_rotated(_cosh, odd=False), _entire),
    "tan": ClosedForm(_rotated(_tanh), lambda z: _tanh_reach(1j * z)),
    "asin": ClosedForm(_asin, _unit_reach),
    "acos": ClosedForm(_acos, _unit_reach),
    "acosh": ClosedForm(_acosh, _unit_reach),
    "atanh": ClosedForm(_atanh, _unit_reach),
    "asinh": ClosedForm(_rotated(_asin), lambda z: _unit_reach(1j * z)),
    "atan": ClosedForm(_rotated(_atanh), lambda z: _unit_reach(1j * z)),
}


def apply(function: functions.Function, x: QStep) -> object:
    """Return ``function(x)``, or None where the first-order rule is exact to rounding."""
    m, unit, z = functions.COMPLEX, x._unit, x._v
    step = x._slope * unit.kind.h
    closed = CLOSED_FORMS.get(function.name)
    reach = closed.reach(z) if closed else min(1.0, size(z)) or NEGLIGIBLE
    if not cmath.isfinite(z) or not size(step) > NEGLIGIBLE * reach:
        return None
    if function.name == "sech_squared":
        return kernels.sech_squared_of(SimpleNamespace(**vars(m), by_real_part=by_real_part), x)
    if function.name in kernels.NAMES[kernels.FIRST_HELPER :]:
        return kernels.helper_of(kernels.NAMES.index(function.name), m, x)
    if closed is None:
        raise refusals.refuse(None, "large step", function.name, f"{size(step):.3g}")
    if reach == 0 and unit is not HAND_MADE:
        return None  # the call is at a singular point, and must say so
    # The plain routine still decides the domain and whether the result is real.
    plain = function.plain(plain_value(x) if reach else plain_value(x) * 0 + 0.5)
    if not cmath.isfinite(plain):
        return None
    z1, z2 = closed.form(m, as_complex(x._value), as_complex(step))
    result = assemble(z1, z2 if unit.kind.h == 1.0 else z2 / unit.kind.h, unit, x._nonanalytic)
    return result if isinstance(plain, complex) else drop_imaginary(result)
