"""The derivative by the multicomplex step."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from bicomplex_step.differentiate import arguments
from bicomplex_step.errors.kinds import StepLostError, user_place
from bicomplex_step.multicomplex import _evaluation
from bicomplex_step.multicomplex._evaluation import Problem, evaluate, map_leaves, plain_leaf
from bicomplex_step.multicomplex._number import Multicomplex, as_plain
from bicomplex_step.multicomplex._step_size import choose_step


def derivative(
    f: Callable[..., object],
    z: complex,
    n: int = 1,
    *,
    h: float | None = None,
    args: tuple[object, ...] = (),
) -> Any:
    """Return the n-th derivative of f at z, by the multicomplex step.

    It is the coefficient of ``i2·i3···`` in ``f(z + h·i2 + h·i3 + ...)``, divided by ``h**n``.

    Parameters
    ----------
    f : callable
        Called as ``f(z, *args)``, and written with operators and ``qmath``. It returns a
        number, or tuples, lists, dicts or arrays of numbers.
    z : float or complex
        A real z asks for the derivative along the real axis, a complex z for the complex one.
    n : int, optional
        The order, from 0 to 10. Each order makes a product four times as costly.
    h : float, optional
        The step, which leaves an error of order ``h**2``. By default it is chosen from z and n
        and confirmed at a second step, and the search goes on if the two disagree.
    args : tuple, optional
        Further arguments of f.

    Returns
    -------
    float or complex
        The derivative, in the shape that f returned.

    Raises
    ------
    NotHolomorphicError
        If z is complex and f fails the Cauchy-Riemann equations there.
    NotDifferentiableError
        If a kink or a branch point reaches the result.
    StepLostError
        If f casts a step away, a step underflows, or the steps of two calls meet.

    Examples
    --------
    >>> from bicomplex_step import multicomplex, qmath
    >>> multicomplex.derivative(qmath.log, 2j)
    -0.5j
    >>> multicomplex.derivative(lambda x: x**4, 2.0, n=3)
    48.0
    """
    f, n = arguments.checked_function(f), arguments.checked_order(n, arguments.MOST_NESTED)
    args = arguments.checked_args(args)
    step = None if h is None else arguments.checked_step(h)
    point = plain_leaf(z) if isinstance(z, Multicomplex) else as_plain(z)
    if point is None:
        raise TypeError(f"z must be one real or complex number, not {type(z).__name__}")
    if n == 0:
        return map_leaves(plain_leaf, f(point, *args))
    problem = Problem(lambda w: f(w, *args), point, n, negligible_step=step is None)
    if step is None:
        evaluation, values = choose_step(problem)
    else:
        evaluation = evaluate(problem, step)
        if any(leaf.underflowed for leaf in evaluation.leaves):
            raise StepLostError(
                f"the step h={h!r} underflows in f: raise h, or leave it out",
                cause="underflow",
                place=user_place(),
            )
        values = [evaluation.derivative(index) for index in range(len(evaluation.leaves))]
    _evaluation.check_holomorphy(problem, evaluation)
    remaining = iter(values)
    return map_leaves(lambda _: next(remaining) + 0, evaluation.result)  # no negative zeros
