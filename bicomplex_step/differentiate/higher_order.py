"""``derivatives``, ``taylor`` and ``wirtinger``: more than one number from the same point."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

from bicomplex_step.differentiate import arguments, expansion, leaves, pipeline
from bicomplex_step.differentiate.arguments import Corners
from bicomplex_step.differentiate.checks import cancellation
from bicomplex_step.differentiate.evaluation import Problem
from bicomplex_step.differentiate.question import Answer, Question


def derivatives(
    f: Callable[..., object], z: object, n: int, *, args: Sequence[object] = ()
) -> list[Any]:
    """Return ``[f(z), f'(z), ..., n-th derivative]`` from one evaluation.

    Parameters
    ----------
    f, z, args
        As for ``derivative``, whose errors it also raises.
    n : int
        The highest order, from 0 to 170, where ``n!`` overflows. ``taylor`` goes further.

    Returns
    -------
    list
        ``n + 1`` results, each in the shape that ``f`` returned.

    Examples
    --------
    >>> from bicomplex_step import derivatives
    >>> derivatives(lambda x: x**3, 2.0, 3)
    [8.0, 12.0, 12.0, 6.0]
    """
    return expansion.up_to(f, z, n, args, arguments.DEFAULT_STEP, False, False)


def taylor(
    f: Callable[..., object], z: object, n: int, *, args: Sequence[object] = ()
) -> list[Any]:
    """Return the Taylor coefficients ``[f(z), f'(z), f''(z)/2!, ..., n-th derivative/n!]``.

    Parameters
    ----------
    f, z, args
        As for ``derivative``, whose errors it also raises.
    n : int
        The highest order, from 0 to 1000.

    Returns
    -------
    list
        ``n + 1`` results, each in the shape that ``f`` returned.

    Warns
    -----
    RuntimeWarning
        If terms cancel so far that fewer than eight digits are left.

    Examples
    --------
    >>> from bicomplex_step import taylor
    >>> taylor(lambda x: 1 / (1 - 2 * x), 0.0, 4)
    [1.0, 2.0, 4.0, 8.0, 16.0]
    """
    return expansion.up_to(f, z, n, args, arguments.DEFAULT_STEP, True, False)


def wirtinger(
    f: Callable[..., object], z: object, *, args: Sequence[object] = (), corners: Corners = "raise"
) -> tuple[Any, Any]:
    """Return ``(df/dz, df/dconj(z))`` for an ``f`` that need not be holomorphic.

    Parameters
    ----------
    f, args, corners
        As for ``derivative``.
    z : complex or array_like
        The point. A real one is taken as ``z + 0j``.

    Returns
    -------
    by_z, by_conjugate : complex or ndarray
        Each in the shape that ``f`` returned.

    Examples
    --------
    >>> from bicomplex_step import wirtinger
    >>> wirtinger(lambda z: z * z.conjugate(), 1 + 2j)
    ((1-2j), (1+2j))
    """
    problem = pipeline.problem_of(f, z, args)
    problem = problem._replace(point=leaves.as_result(problem.point, True))
    question = Question(
        problem, range(1, 2), _ask_wirtinger, False, arguments.is_one_sided(corners)
    )
    evaluation, found, _ = pipeline.answer(question)
    half = len(found[1]) // 2
    return evaluation.shaped(found[1][:half]), evaluation.shaped(found[1][half:])


def _ask_wirtinger(problem: Problem, orders: range) -> Answer:
    straight = pipeline.directional(problem, [1.0])
    by_x = straight.results([0])
    by_y, warning = None, cancellation.warning(straight, orders)
    if straight.is_nonanalytic:
        sideways = pipeline.directional(problem, [1j])
        by_y, warning = sideways.results([0]), warning or cancellation.warning(sideways, orders)
    return Answer(straight, {1: wirtinger_parts(by_x, by_y)}, warning)


def wirtinger_parts(by_x: list[Any], by_y: list[Any] | None) -> list[Any]:
    """Return all the slopes by z, then all by conj(z), from those along 1 and along i.

    The latter are None for a holomorphic function.
    """
    if by_y is None:
        return by_x + [leaves.plain(x) - leaves.plain(x) for x in by_x]
    pairs = list(zip(by_x, by_y, strict=True))
    return [x / 2 - 0.5j * y for x, y in pairs] + [x / 2 + 0.5j * y for x, y in pairs]
