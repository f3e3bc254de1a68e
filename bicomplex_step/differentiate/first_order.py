# cython: annotation_typing=False
"""``derivative`` and ``value_and_derivative``, with a short cut for one plain scalar."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

from bicomplex_step.core import machine, number
from bicomplex_step.core import unit as units
from bicomplex_step.differentiate import arguments, plain_check, solve
from bicomplex_step.differentiate.evaluation import Evaluation, Problem


def derivative(
    f: Callable[..., Any], z: Any, n: int = 1, *, h: float = 1e-200, args: Sequence[Any] = ()
) -> Any:
    """Return the n-th derivative of ``f`` at ``z``, from one evaluation at ``z + h*q``.

    Parameters
    ----------
    f : callable
        Called as ``f(z, *args)``. It uses ``qmath`` or NumPy, or comes from ``wrap``.
    z : float, complex or array_like
        A real point asks for the derivative along the real axis, a complex one for the
        complex derivative. An array is a set of points for an elementwise ``f``.
    n : int, default 1
        The order, from 0 to 10.
    h : float, default 1e-200
        The step. The default has no truncation error; a larger one has error ``O(h**2)``.
    args : tuple, optional
        Further arguments of ``f``, held constant.

    Returns
    -------
    float, complex or ndarray
        In the shape that ``f`` returned, tuples, lists and dicts included.

    Raises
    ------
    StepLostError
        If ``f`` passed the step to code that cannot carry it.
    NotHolomorphicError
        If ``z`` is complex and ``f`` fails the Cauchy-Riemann equations.
    NotDifferentiableError
        At a kink, a branch point or a guarded singularity.

    Examples
    --------
    >>> from bicomplex_step import derivative, qmath
    >>> derivative(qmath.log, 2j)
    -0.5j
    """
    if type(n) is int and n == 1:
        return _first_order(f, z, h, args, False)
    order = arguments.checked_order(n)
    return solve.solve(solve.problem_of(f, z, args, h), [1.0] * order).derivative(order)


def value_and_derivative(
    f: Callable[..., Any], z: Any, *, h: float = 1e-200, args: Sequence[Any] = ()
) -> tuple[Any, Any]:
    """Return ``(f(z), f'(z))`` from one evaluation.

    Parameters
    ----------
    f, z, h, args
        As for ``derivative``, whose errors it also raises.

    Returns
    -------
    value, slope : float, complex or ndarray
        Each in the shape that ``f`` returned.

    Examples
    --------
    >>> from bicomplex_step import value_and_derivative
    >>> value_and_derivative(lambda x: x**3, 2.0)
    (8.0, 12.0)
    """
    return _first_order(f, z, h, args, True)  # type: ignore[no-any-return]


def _first_order(f: Any, z: Any, h: Any, args: Any, with_value: bool) -> Any:
    is_real = type(z) is float
    if not (
        (is_real or type(z) is complex or number.is_numpy_double(z))
        and type(h) is float
        and 0.0 < h < 1e300
        and type(args) is tuple
        and callable(f)
    ):
        return _read(solve.solve(solve.problem_of(f, z, args, h), [1.0]), with_value)

    is_numpy = not is_real and type(z) is not complex
    is_real = isinstance(z, float)
    unit = units.new_unit(h, not is_real)
    point = machine.pair(z, 0.0) if is_real else complex(z) if is_numpy else z
    seeded = number.flat(point, machine.pair(1.0, 0.0), unit, is_real, is_numpy, False)
    try:
        result = f(seeded, *args) if args else f(seeded)
    except Exception as error:
        plain_check.explain_failure(Problem(f, z, args, h), [unit], error)
        raise
    finally:
        unit.finished = True

    if type(result) is number.QStep and not unit.doubts:
        out = result
        if (
            out._unit is unit
            and out._parts is None
            and (is_real or not (out._marked or out._is_real))
            and number.is_finite(out._v)
            and number.is_finite(out._s)
        ):
            slope = number.built_in(out._s, out._is_real)
            if with_value:
                return number.built_in(out._v, out._is_real), slope
            return slope
    evaluation = solve.evaluation_of(Problem(f, z, args, h), result, [unit])
    return _read(solve.checked(evaluation, [1.0]), with_value)


def _read(evaluation: Evaluation, with_value: bool) -> Any:
    slope = evaluation.derivative(1)
    return (evaluation.derivative(0), slope) if with_value else slope
