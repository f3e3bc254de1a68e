"""``compare``: running each method on the user's function."""

from __future__ import annotations

import contextlib
import functools
import itertools
import sys
import time
from collections.abc import Callable, Sequence

from bicomplex_step import multicomplex
from bicomplex_step.comparison.report import Comparison, Row
from bicomplex_step.differentiate import arguments, leaves
from bicomplex_step.differentiate.first_order import derivative
from bicomplex_step.primitives.primitive import primitive
from bicomplex_step.scalar.number import QStep
from bicomplex_step.scalar.quiet import Quiet

Function = Callable[[complex], complex]

_EPS = sys.float_info.epsilon
_DIFFERENCE_STEP = _EPS ** (1 / 3)  # balances rounding against truncation
_TIMING_BUDGET = 0.01  # seconds of repeats for each method
_CENTRAL, _CAUCHY = "central difference", "Cauchy integral"


def _central_difference(f: Function, z: complex, h: float | None = None) -> complex:
    h = h or _DIFFERENCE_STEP * (abs(z) or 1.0)
    above, below = z + h, z - h
    if isinstance(z, complex):  # keep the sign of a zero imaginary part
        above, below = complex(above.real, z.imag), complex(below.real, z.imag)
    return (f(above) - f(below)) / (above - below).real


# Those with a step take it as h.
_STEPPED: dict[str, Callable[..., complex]] = {
    "quaternionic step": derivative,
    "multicomplex step": multicomplex.derivative,
    _CENTRAL: _central_difference,
}
_METHODS = _STEPPED | {_CAUCHY: lambda f, z: derivative(primitive(f), z)}


def _one_number(x: object, name: str) -> complex:
    number = leaves.as_numbers(x)
    if number is None or type(number) is QStep or leaves.is_array(number):
        raise TypeError(f"compare needs {name} to be one plain number, not a {type(x).__name__}")
    plain: complex = leaves.plain(number)
    return plain


def _describe(error: Exception) -> str:
    return f"{type(error).__name__}: {error}"


def _relative_error(slope: complex, reference: complex) -> float:
    return float(abs(slope - reference) / (abs(reference) or 1))


def _row(name: str, f: Function, z: complex, reference: complex | None) -> Row:
    method, calls = _METHODS[name], 0

    @functools.wraps(f, updated=())  # an error then names f
    def counted(w: complex) -> complex:
        nonlocal calls
        calls += 1
        return f(w)

    start = time.perf_counter()
    try:
        slope = _one_number(method(counted, z), "the derivative")
        times = [time.perf_counter() - start]
        # The first run may include one-off preparation, so repeat unless f is slow.
        while times[0] < 1 and len(times) < 20 and sum(times[1:]) < _TIMING_BUDGET:
            start = time.perf_counter()
            method(f, z)
            times.append(time.perf_counter() - start)
    except Exception as error:
        return Row(name, None, None, calls, None, _describe(error))
    error_found = None if reference is None else _relative_error(slope, reference)
    return Row(name, slope, error_found, calls, min(times), None)


def _own_error(row: Row, f: Function, z: complex, value: complex) -> float:
    """Estimate how far a method may be from the truth, by running it on other points."""
    slope, scale = row.derivative, abs(z) or 1.0
    allowed = 1e-9 * abs(slope) + 100 * _EPS * abs(value) / max(scale, 1.0)
    with contextlib.suppress(Exception):  # outside the domain of f: allow for rounding alone
        if row.method == _CENTRAL:
            allowed += 1e-6 * abs(slope) + 100 * _EPS * abs(value) / (scale * _DIFFERENCE_STEP)
            wider = _central_difference(f, z, 2 * _DIFFERENCE_STEP * scale)
            # Where the slope is zero, all of the quotient is truncation, and grows as h**2.
            allowed += abs(wider - slope)
        elif row.method == _CAUCHY:
            shrunk = _METHODS[_CAUCHY](lambda w: f(z + 0.77 * (w - z)), z) / 0.77
            allowed += 10 * abs(shrunk - slope)
    return float(allowed)


def compare(f: Callable[..., object], z: complex, *, args: Sequence[object] = ()) -> Comparison:
    """Differentiate ``f`` at ``z`` by every method, and set the results side by side.

    The quaternionic step, the multicomplex step, the central difference and Cauchy's integral
    are each measured against mpmath at 50 digits. One that fails is reported, not raised.

    Parameters
    ----------
    f : callable
        Called as ``f(z, *args)``, many times. It returns one number, and uses ``qmath`` or NumPy
        or comes from ``wrap``.
    z : float or complex
        The point.
    args : tuple, optional
        Further arguments of ``f``.

    Returns
    -------
    Comparison
        It prints as a table, and shows as HTML in a notebook. It has ``rows``, ``reference``,
        ``agree`` and ``plot()``.

    Examples
    --------
    >>> from bicomplex_step import compare, qmath
    >>> compare(qmath.exp, 1 + 2j).agree
    True
    """
    from bicomplex_step.comparison.precise import reference_slope

    given, extra = arguments.checked_function(f), arguments.checked_args(args)
    point = _one_number(z, "z")
    function: Function = (lambda w: given(w, *extra)) if extra else given
    value = _one_number(function(point), "the result of f")
    try:
        reference, failure = reference_slope(function, point), None
    except Exception as error:
        reference, failure = None, _describe(error)
    with Quiet():
        rows = tuple(_row(name, function, point, reference) for name in _METHODS)
        found = [row for row in rows if row.failure is None]
        allowed = {row.method: _own_error(row, function, point, value) for row in found}

    conflicts = tuple(
        (a.method, b.method)
        for a, b in itertools.combinations(found, 2)
        if not abs(a.derivative - b.derivative) <= allowed[a.method] + allowed[b.method]
    )

    def errors_at(h: float) -> dict[str, float]:
        exact = rows[0].derivative if reference is None else reference
        errors = {}
        for name, method in _STEPPED.items():
            with contextlib.suppress(Exception), Quiet():  # a gap in that method's curve
                errors[name] = _relative_error(method(function, point, h=h), exact)
        return errors

    rounded = None if reference is None else complex(reference)
    if rounded is not None and not (rounded.imag or isinstance(value * point, complex)):
        rounded = rounded.real
    name = getattr(f, "__name__", None) or type(f).__name__
    return Comparison(str(name), point, rounded, failure, rows, conflicts, errors_at)
