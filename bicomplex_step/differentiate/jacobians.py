"""``jacobian`` and ``hessian``: one evaluation for each input, or pair of inputs."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

from bicomplex_step.differentiate import leaves, solve
from bicomplex_step.differentiate.checks.lost_steps import Losses
from bicomplex_step.differentiate.evaluation import Evaluation, Session
from bicomplex_step.differentiate.results import rebuilt
from bicomplex_step.scalar.watching import refusals

MAX_ENTRIES = 2**30  # of a result: 8 GiB of floats


def jacobian(f: Callable[..., object], z: object, *, args: Sequence[object] = ()) -> Any:
    """Return the derivative of each output of ``f`` by each of its inputs.

    Parameters
    ----------
    f : callable
        Called as ``f(z, *args)``, once for each element of ``z``.
    z : array_like
        The inputs, real or complex, in any shape.
    args : tuple, optional
        Further arguments of ``f``, held constant.

    Returns
    -------
    ndarray
        Of shape ``f(z).shape + z.shape``; complex if ``z`` or the result is. A tuple or list of
        equal shapes counts as one array. Any other, or a dict, gives an array for each item.

    Raises
    ------
    StepLostError, NotHolomorphicError, NotDifferentiableError
        As ``derivative`` does.
    ValueError
        If the result would have more than ``2**30`` entries. ``f`` is called at most once.

    Examples
    --------
    >>> from bicomplex_step import jacobian
    >>> jacobian(lambda p: [p[0] * p[1], p[0] + p[1]], [2.0, 3.0])
    array([[3., 2.],
           [1., 1.]])
    """
    return _tensor(f, z, args, 1)


def hessian(f: Callable[..., object], z: object, *, args: Sequence[object] = ()) -> Any:
    """Return the second derivatives of each output of ``f`` by each pair of its inputs.

    Parameters
    ----------
    f, z, args
        As for ``jacobian``. ``f`` is called ``n*(n + 1)/2`` times for ``n`` inputs.

    Returns
    -------
    ndarray
        Of shape ``f(z).shape + z.shape + z.shape``, within the limit that ``jacobian`` has.

    Examples
    --------
    >>> from bicomplex_step import hessian
    >>> hessian(lambda p: p[0] ** 2 * p[1], [2.0, 3.0])
    array([[6., 4.],
           [4., 0.]])
    """
    return _tensor(f, z, args, 2)


def _tensor(f: Callable[..., object], z: object, args: object, order: int) -> object:
    import numpy as np

    sessions: list[Session] = []
    problem = solve.problem_of(f, z, args, elementwise=False)._replace(sessions=sessions)
    shape = leaves.shape_of(problem.point)
    count = math.prod(shape)

    def seed(index: int) -> Any:
        return np.eye(1, count, index).reshape(shape) if shape else 1.0

    _require_room(1, count, order)
    entries: dict[tuple[int, ...], list[object]] = {}
    evaluation = None
    for indices in itertools.combinations_with_replacement(range(count), order):
        evaluation = solve.solve(problem, [seed(index) for index in indices])
        if not entries:
            outputs = sum(math.prod(leaves.shape_of(x)) for x in evaluation.leaves)
            _require_room(outputs, count, order)
            if count > 1 and sessions and sessions[0].has_kept_steps:
                _require_repeatable(evaluation)
            # What NumPy does to an object array is the same whichever input is stepped.
            problem = problem.watched_by(partial(Losses, trusts_object_arrays=True))
        entries[indices] = evaluation.results(range(order))
    evaluation = evaluation or problem.evaluate([])

    tensors = []
    for position, value in enumerate(evaluation.results(())):
        outer = leaves.shape_of(value)
        slices = [
            entries[tuple(sorted(indices))][position]
            for indices in itertools.product(range(count), repeat=order)
        ]
        if not slices:
            dtype = np.result_type(leaves.plain(value), leaves.plain(problem.point))
            tensors.append(np.zeros(outer + shape * order, dtype))
        else:
            stacked = leaves.arrays().parts.pack(slices)
            tensors.append(np.moveaxis(stacked, 0, -1).reshape(outer + shape * order).copy())
    return _merged(rebuilt(evaluation.result, iter(tensors)))


def _require_room(outputs: int, inputs: int, order: int) -> None:
    if outputs * inputs**order > MAX_ENTRIES:
        shape = " by ".join(map(str, (outputs, *[inputs] * order)))
        raise ValueError(
            f"a {'Jacobian' if order == 1 else 'Hessian'} of {shape} has more than the limit of "
            "2**30 entries. Differentiate by fewer inputs, or along one direction v with "
            "derivative(lambda t: f(z + t*v), 0.0)."
        )


def _require_repeatable(first: Evaluation) -> None:
    """Refuse an ``f`` that reuses what it stored, which has no step in later evaluations."""
    again = solve.solve(first.problem, first.seeds)

    def differ(along: range, tolerance: float) -> bool:
        pairs = zip(first.plain_coefficients(along), again.plain_coefficients(along), strict=False)
        return any(leaves.differs(a, b, tolerance * leaves.largest(a)) for a, b in pairs)

    with leaves.quiet():
        if not differ(range(0), 1e-12) and differ(range(len(first.seeds)), 1e-6):
            raise refusals.refuse(None, "left over")


def _merged(result: object) -> object:
    """Join each tuple or list of equally shaped arrays into one array."""
    if isinstance(result, dict):
        return {key: _merged(item) for key, item in result.items()}
    if not isinstance(result, (tuple, list)):
        return result
    items = [_merged(item) for item in result]
    if all(map(leaves.is_array, items)) and len(set(map(leaves.shape_of, items))) == 1:
        return leaves.arrays().parts.pack(items)
    return items if isinstance(result, list) else tuple(items)
