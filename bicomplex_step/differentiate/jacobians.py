"""``jacobian``, ``wirtinger_jacobian`` and ``hessian``."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, NamedTuple

from bicomplex_step.differentiate import leaves, solve
from bicomplex_step.differentiate.checks.lost_steps import Losses
from bicomplex_step.differentiate.evaluation import Evaluation, Problem, Seeds
from bicomplex_step.scalar import trees
from bicomplex_step.scalar.unit import outermost
from bicomplex_step.scalar.watching import refusals

MAX_ENTRIES = 2**30  # of a result: 8 GiB of floats
Solver = Callable[[Problem, Seeds], Evaluation]


def jacobian(f: Callable[..., object], z: object, *, args: Sequence[object] = ()) -> Any:
    """Return the derivative of each output of ``f`` by each of its inputs.

    Parameters
    ----------
    f : callable
        Called as ``f(z, *args)``: once, with the slopes along all inputs carried together, or
        once for each input where that cannot be done.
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
        If the result would have more than ``2**30`` entries. It is refused after the first pass.

    Examples
    --------
    >>> from bicomplex_step import jacobian
    >>> jacobian(lambda p: [p[0] * p[1], p[0] + p[1]], [2.0, 3.0])
    array([[3., 2.],
           [1., 1.]])
    """
    result, _, tensors = _tensors(_problem(f, z, args), 1, solve.solve)
    return _shaped(result, tensors)


def hessian(f: Callable[..., object], z: object, *, args: Sequence[object] = ()) -> Any:
    """Return the second derivatives of each output of ``f`` by each pair of its inputs.

    Parameters
    ----------
    f, z, args
        As for ``jacobian``. ``f`` is called once for each input, or else for each pair.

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
    result, _, tensors = _tensors(_problem(f, z, args), 2, solve.solve)
    return _shaped(result, tensors)


def wirtinger_jacobian(
    f: Callable[..., object], z: object, *, args: Sequence[object] = ()
) -> tuple[Any, Any]:
    """Return the Jacobians by ``z`` and by ``conj(z)``, for an ``f`` that need not be holomorphic.

    For a real ``f``, such as a loss, the direction of steepest ascent is twice the second.

    Parameters
    ----------
    f, args
        As for ``jacobian``.
    z : array_like
        The inputs. Real ones are taken as complex.

    Returns
    -------
    by_z, by_conjugate : ndarray
        Each complex, and shaped as by ``jacobian``.

    Examples
    --------
    >>> from bicomplex_step import wirtinger_jacobian
    >>> wirtinger_jacobian(lambda p: abs(p[0]) ** 2 + p[1], [3j, 1.0])
    (array([0.-3.j, 1.+0.j]), array([0.+3.j, 0.+0.j]))
    """
    problem = _problem(f, z, args)
    problem = problem._replace(point=leaves.as_result(problem.point, True))
    result, is_nonanalytic, by_x = _tensors(problem, 1, solve.directional)
    if not is_nonanalytic:
        return _shaped(result, by_x), _shaped(
            result, [leaves.plain(x) - leaves.plain(x) for x in by_x]
        )
    pairs = list(zip(by_x, _tensors(problem, 1, solve.directional, 1j).tensors, strict=True))
    return (
        _shaped(result, [x / 2 - 0.5j * y for x, y in pairs]),
        _shaped(result, [x / 2 + 0.5j * y for x, y in pairs]),
    )


def _problem(f: object, z: object, args: object) -> Problem:
    return solve.problem_of(f, z, args, elementwise=False)._replace(sessions=[])


def _shaped(result: object, tensors: Sequence[object]) -> Any:
    return _merged(trees.rebuilt(result, tensors))


class _Tensors(NamedTuple):
    result: object  # what f returned
    is_nonanalytic: bool
    tensors: list[Any]  # for each number of the result


def _tensors(problem: Problem, order: int, solver: Solver, turn: complex = 1.0) -> _Tensors:
    shape = leaves.shape_of(problem.point)
    _require_room(1, math.prod(shape), order)
    # A batch must be the oldest unit, so none can start inside another call.
    if math.prod(shape) > 1 and outermost() is None and not hasattr(problem.point, "_unit"):
        if (found := _by_batches(problem, order, solver, turn)) is not None:
            return found
    return _one_by_one(problem, order, solver, turn)


def _seed(index: int, shape: tuple[int, ...], turn: complex) -> Any:
    import numpy as np

    return np.eye(1, math.prod(shape), index).reshape(shape) * turn if shape else turn


def _by_batches(problem: Problem, order: int, solver: Solver, turn: complex) -> _Tensors | None:
    import numpy as np

    from bicomplex_step.differentiate import one_pass

    shape, count = problem.point.shape, problem.point.size
    require_room = partial(_require_room, inputs=count, order=order)
    tensors: list[Any] = []
    # For a Hessian, input j is stepped alone, and those up to it in a batch.
    for last in [count - 1] if order == 1 else reversed(range(count)):
        later = [_seed(last, shape, 1.0)] if order == 2 else []
        found = one_pass.columns(
            problem, last + 1, turn, later, solver is solve.solve, require_room
        )
        if found is None:
            return None
        rows = [x.transpose((*range(1, x.ndim), 0)) for x in found.slopes]
        if order == 1:
            tensors = [x.copy().reshape(x.shape[:-1] + shape) for x in rows]
            break
        tensors = tensors or [np.zeros((*x.shape, count), x.dtype) for x in rows]
        for tensor, x in zip(tensors, rows, strict=True):
            tensor[..., last, : last + 1] = tensor[..., : last + 1, last] = x
    else:
        tensors = [x.reshape(x.shape[:-2] + shape * 2) for x in tensors]
    assert found is not None
    return _Tensors(found.evaluation.result, found.evaluation.is_nonanalytic, tensors)


def _one_by_one(problem: Problem, order: int, solver: Solver, turn: complex) -> _Tensors:
    import numpy as np

    shape, sessions = leaves.shape_of(problem.point), problem.sessions
    count = math.prod(shape)
    entries: dict[tuple[int, ...], list[object]] = {}
    evaluation, is_nonanalytic = None, False
    for indices in itertools.combinations_with_replacement(range(count), order):
        evaluation = solver(problem, [_seed(index, shape, turn) for index in indices])
        if not entries:
            outputs = sum(math.prod(leaves.shape_of(x)) for x in evaluation.leaves)
            _require_room(outputs, count, order)
            if count > 1 and sessions and sessions[0].has_kept_steps:
                _require_repeatable(evaluation, solver)
            # What NumPy does to an object array is the same whichever input is stepped.
            problem = problem.watched_by(partial(Losses, trusts_object_arrays=True))
        entries[indices] = evaluation.results(range(order))
        is_nonanalytic |= evaluation.is_nonanalytic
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
    return _Tensors(evaluation.result, is_nonanalytic, tensors)


def _require_room(outputs: int, inputs: int, order: int) -> None:
    if outputs * inputs**order > MAX_ENTRIES:
        shape = " by ".join(map(str, (outputs, *[inputs] * order)))
        raise ValueError(
            f"a {'Jacobian' if order == 1 else 'Hessian'} of {shape} has more than the limit of "
            "2**30 entries. Differentiate by fewer inputs, or along one direction v with "
            "derivative(lambda t: f(z + t*v), 0.0)."
        )


def _require_repeatable(first: Evaluation, solver: Solver) -> None:
    """Refuse an ``f`` that reuses what it stored, which has no step in later evaluations."""
    again = solver(first.problem, first.seeds)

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
