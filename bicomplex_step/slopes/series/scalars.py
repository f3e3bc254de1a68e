# cython: annotation_typing=False, cdivision=True, binding=False, auto_pickle=False
"""The Taylor series of one number, and the arithmetic that finds it term by term.

A series stands where a slope would. It holds each term twice. The *shadow* terms are disturbed a
little in every operation, so their gap from the true ones shows what rounding has done.

A function's series is an integral: ``w' = factor * z'``. The factor may be made of ``w`` itself,
but each term needs only earlier ones of it. So the factor is first recorded on a ``Tape``, with no
terms, and all that it needs is then filled in together, one order at a time.
"""

from __future__ import annotations

import cmath
from typing import TYPE_CHECKING, Any, NoReturn

from bicomplex_step import machine
from bicomplex_step.scalar import unit as units
from bicomplex_step.slopes import kind as kinds
from bicomplex_step.slopes import operations

if TYPE_CHECKING:
    import cython
else:
    globals()["cython"] = machine

# What a tape holds besides the arithmetic `operations`. The last two are integrals.
_REAL, _IMAG, _CONJUGATE, _TIMES, _OVER = range(-5, 0)
# A shadow is disturbed by up to so many roundings. Smaller disturbances would often cancel exactly.
# The names in lower case are the same numbers, as C variables.
EXAGGERATION = _exaggeration = 2048.0
MOST_DISTURBANCE = _most_disturbance = EXAGGERATION * 2.0**-52


class Truncated(kinds.Kind):
    """Series that stop at one order."""

    def __init__(self, order: int) -> None:
        kinds.Kind.__init__(self)
        self.order, self.width, self.nests = order, order, False
        self.draw = 1000003 * order  # the state of the random disturbances
        # A rule's map works on series that stop one order earlier, in a unit of their own.
        self.lower: units.Unit | None = None
        self.top: Truncated | None = None  # for such a unit: the kind that the caller asked for

    def give_up(self) -> NoReturn:
        kinds.Kind.give_up(self.top or self)


class OffTape(BaseException):
    """A factor has asked for terms that the tape has not yet found."""


@cython.final
@cython.cclass
class Tape:
    def __init__(self) -> None:
        self.entries: list[Series] = []
        self.calls: list[Any] = []  # of functions, whose factors are recorded in turn
        self.depth = 0  # of the factor being recorded. Each level needs one term fewer


@cython.no_gc
@cython.cclass
class Series(kinds.Slope):
    """Term ``k`` is ``terms[2*k]``, and its shadow follows. Those beyond ``degree`` are zero."""

    terms: list[complex]
    degree: int
    is_complex: bool
    # Until the terms are known: how they follow from those of a and b.
    tape: Any
    operation: int
    a: Any
    b: Any
    coefficient: complex

    def __dealloc__(self) -> None:
        machine.free_terms(self.terms)

    def term(self, k: int) -> complex:
        if self.tape is not None:
            raise OffTape
        return self.terms[2 * k] if k <= self.degree else 0j

    def rounding_error(self, k: int) -> float:
        """Return about the rounding error of a term."""
        gap = self.terms[2 * k + 1] - self.term(k) if 0 < k <= self.degree else 0j
        return (abs(gap.real) + abs(gap.imag)) / _exaggeration

    def listed(self) -> list[complex]:
        """Return the terms and their shadows, from order 1 to the degree."""
        self.term(0)
        return [self.terms[at] for at in range(2, 2 * self.degree + 2)]

    def is_finite(self) -> bool:
        return all(map(cmath.isfinite, self.listed()))

    def is_constant(self) -> bool:
        for k in range(1, self.degree + 1):
            if self.tape is not None or self.terms[2 * k] != 0:
                return False
        return True

    def __eq__(self, other: object) -> bool:
        if type(other) is not Series:
            return self.term(1) == 0 and self.is_constant() and other == 0
        partner = other
        for k in range(1, max(self.degree, partner.degree) + 1):
            if self.term(k) != partner.term(k):
                return False
        return True

    def __hash__(self) -> int:
        return hash(self.term(1))

    def __neg__(self) -> Series:
        zero = line(self.kind, 0j, 0j, False)
        return combined(operations.SUBTRACT, zero, self, -self.terms[0], self.is_complex)

    def plus(self, other: Any) -> Series:
        addend = other if type(other) is Series else of_plain(self.kind, 0j, other)
        return combined(operations.ADD, self, addend, 0j, self.is_complex or addend.is_complex)

    def scaled(self, factor: complex) -> Series:
        constant, is_complex = line(self.kind, factor, 0j, False), isinstance(factor, complex)
        return combined(operations.MULTIPLY, constant, self, 0j, self.is_complex or is_complex)

    @property
    def real(self) -> Series:
        return combined(_REAL, self, self, machine.pair(self.terms[0].real, 0.0), False)

    @property
    def imag(self) -> Series:
        return combined(_IMAG, self, self, machine.pair(self.terms[0].imag, 0.0), False)

    def conjugate(self) -> Series:
        return combined(_CONJUGATE, self, self, self.terms[0].conjugate(), self.is_complex)

    def __truediv__(self, divisor: object) -> Series:
        return self.scaled(1 / self._factor(divisor))

    def __repr__(self) -> str:
        return f"<series of order {self.kind.order}>"


def _new(kind: kinds.Kind, degree: int, value: complex, is_complex: bool) -> Series:
    made = Series.__new__(Series)
    made.terms = machine.new_terms(2 * degree + 2)
    made.terms[0] = made.terms[1] = value
    made.kind, made.degree, made.is_complex = kind, degree, is_complex
    made.tape = made.a = made.b = None
    return made


def blank(kind: kinds.Kind, degree: int, tape: Tape) -> Series:
    """Return an operand for a tape, whose terms the caller will write before each playing."""
    made = _new(kind, degree, 0j, True)
    made.tape = tape
    return made


def line(kind: kinds.Kind, value: complex, slope: complex, is_complex: bool) -> Series:
    """Return the series of ``value + slope*t``. If the slope is not finite, no later term is."""
    is_finite = machine.isfinite(slope.real) and machine.isfinite(slope.imag)
    made = _new(kind, kind.order if not is_finite else 0 if slope == 0 else 1, value, is_complex)
    for at in range(2, 2 * made.degree + 2):
        made.terms[at] = slope
    return made


def lower_unit(unit: units.Unit) -> units.Unit:
    """Return the unit whose series stop one order earlier."""
    kind: Any = unit.kind
    if kind.lower is None:
        lower = kinds.PLAIN
        if kind.order > 2:
            lower = shorter = type(kind)(kind.order - 1)
            shorter.top, shorter.is_over = kind.top or kind, kind.is_over
        kind.lower = units.owned_unit(unit, lower)
    found: units.Unit = kind.lower
    return found


def of_plain(kind: kinds.Kind, value: complex, slope: object) -> Series:
    if not isinstance(slope, (float, complex, int)):
        kind.give_up()
    return line(kind, value, slope, isinstance(slope, complex))


def of_rows(
    kind: kinds.Kind, value: complex, places: tuple[int, ...], rows: list[complex], is_complex: bool
) -> Series:
    """Return a series from some of what ``listed`` gives, and their places in that list."""
    made = _new(kind, min(kind.order, places[-1] // 2 + 1) if places else 0, value, is_complex)
    for index in range(len(places)):
        at = places[index] + 2
        if at < 2 * made.degree + 2:
            made.terms[at] = rows[index]
    return made


def with_constant(a: Series, value: complex) -> Series:
    if a.terms[0] == value:
        return a
    return combined(operations.ADD, a, line(a.kind, 0j, 0j, False), value, a.is_complex)


def disturbance(kind: Any) -> float:
    """Return the next relative disturbance. They are the same in every call of this order."""
    kind.draw = kind.draw * 48271 % 2147483647
    return _most_disturbance * (kind.draw / 1073741823.5 - 1)  # type: ignore[no-any-return]


def _fill(w: Series, a: Series, b: Series, k: int) -> None:
    """Find term ``k`` and its shadow."""
    operation = w.operation
    for shadow in range(2):
        at, total, noise = 2 * k + shadow, machine.pair(0.0, 0.0), 0.0
        own = a.terms[at] if k <= a.degree else total
        if operation == operations.ADD or operation == operations.SUBTRACT:
            other = b.terms[at] if k <= b.degree else total
            total = own + other if operation == operations.ADD else own - other
        elif _REAL <= operation <= _CONJUGATE:
            total = own.imag if operation == _IMAG else own.conjugate()
        else:
            if shadow and b.degree and (a.degree or operation != operations.MULTIPLY):
                noise = disturbance(w.kind)
            if operation == operations.MULTIPLY:
                for j in range(max(0, k - b.degree), min(k, a.degree) + 1):
                    total += a.terms[2 * j + shadow] * b.terms[at - 2 * j]
                total = _scaled(total, 1 + noise)
            elif operation == operations.DIVIDE:
                for j in range(max(0, k - b.degree), k):
                    total += w.terms[2 * j + shadow] * b.terms[at - 2 * j]
                total = (_scaled(own, 1 + noise) - _scaled(total, 1 - noise)) / b.terms[0]
            elif operation == _TIMES:
                for j in range(max(1, k - b.degree), min(k, a.degree) + 1):
                    total += _scaled(a.terms[2 * j + shadow], j) * b.terms[at - 2 * j]
                total = _scaled(_divided(total, k), 1 + noise) * w.coefficient
            else:
                for j in range(max(1, k - b.degree), k):
                    total += _scaled(w.terms[2 * j + shadow], j) * b.terms[at - 2 * j]
                total = _scaled(_divided(total, k), 1 - noise)
                total = (_scaled(own, 1 + noise) * w.coefficient - total) / b.terms[0]
        w.terms[at] = total if w.is_complex else machine.pair(total.real, 0.0)


def _scaled(z: complex, x: float) -> complex:
    return machine.pair(z.real * x, z.imag * x)


def _divided(z: complex, x: float) -> complex:
    return z if x == 1 else machine.pair(z.real / x, z.imag / x)


def terms_needed(a: Series) -> int:
    """Return the order to which a function of ``a`` must be known."""
    tape = a.tape
    depth: int = 0 if tape is None else tape.depth
    return a.kind.order - depth


def _entered(w: Series, tape: Tape | None) -> Series:
    """Find the terms now, or leave them to a tape."""
    if tape is not None:
        w.tape = tape
        tape.entries.append(w)
        return w
    for k in range(1, w.degree + 1):
        _fill(w, w.a, w.b, k)
    w.a = w.b = None
    return w


def combined(operation: int, a: Series, b: Series, value: complex, is_complex: bool) -> Series:
    """Return the series of a sum, product or quotient, whose value is known."""
    degree = max(a.degree, b.degree)
    if operation == operations.MULTIPLY:
        degree = a.degree + b.degree
    elif operation == operations.DIVIDE and b.degree:
        degree = a.kind.order
    w = _new(a.kind, min(degree, terms_needed(a), terms_needed(b)), value, is_complex)
    w.operation, w.a, w.b = operation, a, b
    return _entered(w, b.tape if a.tape is None else a.tape)


def on_tape(a: Series) -> Series:
    """Start a tape with a copy of a known series. All that is made from the copy goes on it."""
    w = _new(a.kind, a.degree, a.terms[0], a.is_complex)
    w.operation, w.a, w.b = operations.ADD, a, line(a.kind, 0j, 0j, False)
    return _entered(w, Tape())


def integral(
    a: Series, factor: Any, coefficient: complex, divides: bool, value: complex, is_complex: bool
) -> Series:
    """Return the ``w`` with ``w' = coefficient * a' * factor``, or over it.

    A factor of None is ``w`` itself. On a tape, ``w.b`` may still be given another.
    """
    w = _new(a.kind, terms_needed(a), value, is_complex)
    w.operation, w.coefficient = _OVER if divides else _TIMES, coefficient
    w.a, w.b = a, w if factor is None else factor
    return _entered(w, a.tape)


def fill_all(tape: Tape, order: int) -> None:
    for k in range(1, order + 1):
        for w in tape.entries:
            if k <= w.degree:
                _fill(w, w.a, w.b, k)


def play(tape: Tape, order: int) -> None:
    """Fill in the terms up to this order, and end the tape."""
    try:
        fill_all(tape, order)
    finally:
        for w in tape.entries:
            w.tape = w.a = w.b = None
        tape.entries.clear()
        tape.calls.clear()


def natural_power(a: Series, n: int, is_complex: bool) -> Series:
    """Raise to ``n >= 1`` by squaring, which holds at and near zero, as dividing does not."""
    if n == 1:
        return a
    half = natural_power(a, n // 2, is_complex)
    w = combined(operations.MULTIPLY, half, half, half.terms[0] * half.terms[0], is_complex)
    return combined(operations.MULTIPLY, w, a, w.terms[0] * a.terms[0], is_complex) if n % 2 else w


def power(a: Series, p: complex, value: complex, is_complex: bool) -> Series:
    """Raise to a constant power, whose value is of ordinary size."""
    base = on_tape(a) if a.tape is None else a
    w = integral(base, None, p, False, value, is_complex)
    w.b = combined(operations.DIVIDE, w, base, value / a.terms[0], is_complex)
    if a.tape is None:
        play(base.tape, a.kind.order)
    return w
