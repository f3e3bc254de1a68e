"""``jacobian``, ``wirtinger_jacobian`` and ``hessian``."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, NamedTuple

from bicomplex_step.differentiate import arguments, leaves, pipeline
from bicomplex_step.differentiate.arguments import Corners
from bicomplex_step.differentiate.checks import cancellation, stored_steps
from bicomplex_step.differentiate.evaluation import Evaluation, Problem, Seeds
from bicomplex_step.differentiate.higher_order import wirtinger_parts
from bicomplex_step.differentiate.question import Answer, Question
from bicomplex_step.errors.kinds import CancellationWarning, NotDifferentiableError
from bicomplex_step.scalar import trees
from bicomplex_step.scalar.quiet import Quiet
from bicomplex_step.slopes.kind import GivenUp

MAX_ENTRIES = 2**30  # of a result: 8 GiB of floats
Solver = Callable[[Problem, Seeds], Evaluation]


def jacobian(
    f: Callable[..., object], z: object, *, args: Sequence[object] = (), corners: Corners = "raise"
) -> Any:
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
    corners : {"raise", "one-sided"}, default "raise"
        What to do where smooth pieces of ``f`` meet at an angle. With ``"one-sided"`` the result
        is the Jacobian of one of those pieces, which is what an optimiser needs.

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
    return _shaped(*_answer(_problem(f, z, args), 1, _ask, corners))


def hessian(f: Callable[..., object], z: object, *, args: Sequence[object] = ()) -> Any:
    """Return the second derivatives of each output of ``f`` by each pair of its inputs.

    Parameters
    ----------
    f, z, args
        As for ``jacobian``. ``f`` is called once for each input, or else for each pair, and once or
        twice more to check the result.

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
    return _shaped(*_answer(_problem(f, z, args), 2, _ask, "raise"))


def wirtinger_jacobian(
    f: Callable[..., object], z: object, *, args: Sequence[object] = (), corners: Corners = "raise"
) -> tuple[Any, Any]:
    """Return the Jacobians by ``z`` and by ``conj(z)``, for an ``f`` that need not be holomorphic.

    For a real ``f``, such as a loss, the direction of steepest ascent is twice the second.

    Parameters
    ----------
    f, args, corners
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
    result, found = _answer(problem, 1, _ask_wirtinger, corners)
    return _shaped(result, found[: len(found) // 2]), _shaped(result, found[len(found) // 2 :])


def _answer(
    problem: Problem, order: int, ask: Callable[[Problem, range], Answer], corners: object
) -> tuple[object, list[Any]]:
    orders, is_one_sided = range(order, order + 1), arguments.is_one_sided(corners)
    evaluation, found, _ = pipeline.answer(Question(problem, orders, ask, True, is_one_sided))
    return evaluation.result, found[order]


def _ask(problem: Problem, orders: range) -> Answer:
    found = {}
    for order in orders:
        evaluation, _, found[order], rates = _tensors(problem, order, pipeline.solve)
    if 2 in orders:
        return Answer(evaluation, found, _check_second_order(problem))
    return Answer(evaluation, found, cancellation.warning_by_inputs(evaluation.problem, rates))


def _ask_wirtinger(problem: Problem, orders: range) -> Answer:
    evaluation, is_nonanalytic, by_x, rates = _tensors(problem, 1, pipeline.directional)
    by_y = _tensors(problem, 1, pipeline.directional, 1j).tensors if is_nonanalytic else None
    warning = cancellation.warning_by_inputs(evaluation.problem, rates)
    return Answer(evaluation, {1: wirtinger_parts(by_x, by_y)}, warning)


def _problem(f: object, z: object, args: object) -> Problem:
    return pipeline.problem_of(f, z, args, elementwise=False)


def _shaped(result: object, tensors: Sequence[object]) -> Any:
    return _merged(trees.rebuilt(result, tensors))


class _Tensors(NamedTuple):
    evaluation: Evaluation  # one of those that it took
    is_nonanalytic: bool
    tensors: list[Any]  # for each number of the result
    rates: Any  # for each input, that of a divisor which may have cost a first derivative digits


def _check_second_order(problem: Problem) -> CancellationWarning | None:
    """Look for cancellation, and for loops that stop too soon. Only a series shows those."""
    import numpy as np

    from bicomplex_step.differentiate.array_leaves import generic_moves

    if not cancellation.is_outermost(problem) or not np.size(problem.point):
        return None
    sizes = np.abs(problem.point)
    scales = [sizes]
    if 0 < 100 * np.min(sizes, where=sizes > 0, initial=np.inf) < np.max(sizes):
        scales.append(np.full_like(sizes, np.max(sizes)))  # a small input may be a point near zero
    problem = problem._replace(by_series=True).with_settings(trusts_object_arrays=True)
    warnings = []
    for scale in scales:
        try:
            with Quiet():
                seed = generic_moves(scale) if sizes.size > 1 else _seed(0, sizes.shape, 1.0)
                evaluation = pipeline.directional(problem, [seed, seed])
        except (GivenUp, Exception) as error:  # all else has been checked for each pair of inputs
            if isinstance(error, NotDifferentiableError) and error.cause == "branch":
                raise
            break
        warnings.append(cancellation.warning(evaluation, range(2, 3)))
    return min(filter(None, warnings), key=lambda warning: warning.digits, default=None)


def _tensors(problem: Problem, order: int, solver: Solver, turn: complex = 1.0) -> _Tensors:
    shape = leaves.shape_of(problem.point)
    _require_room(1, math.prod(shape), order)
    if math.prod(shape) > 1 and cancellation.is_outermost(problem):
        if (found := _all_at_once(problem, order, solver, turn)) is not None:
            return found
    return _one_by_one(problem, order, solver, turn)


def _seed(index: int, shape: tuple[int, ...], turn: complex) -> Any:
    import numpy as np

    return np.eye(1, math.prod(shape), index).reshape(shape) * turn if shape else turn


def _all_at_once(problem: Problem, order: int, solver: Solver, turn: complex) -> _Tensors | None:
    import numpy as np

    from bicomplex_step.differentiate import several_inputs

    shape, count = problem.point.shape, problem.point.size
    require_room = partial(_require_room, inputs=count, order=order)
    tensors: list[Any] = []
    # For a Hessian, input j is stepped alone, and those up to it in a batch.
    for last in [count - 1] if order == 1 else reversed(range(count)):
        later = [_seed(last, shape, 1.0)] if order == 2 else []
        is_first = turn == 1 and not tensors
        found = several_inputs.slopes_by(
            problem, last + 1, turn, later, solver is pipeline.solve, require_room, is_first
        )
        if found is None:
            return None
        rows = [x.transpose((*range(1, x.ndim), 0)) for x in found.columns]
        if order == 1:
            tensors = [x.copy().reshape(x.shape[:-1] + shape) for x in rows]
            break
        tensors = tensors or [np.zeros((*x.shape, count), x.dtype) for x in rows]
        for tensor, x in zip(tensors, rows, strict=True):
            tensor[..., last, : last + 1] = tensor[..., : last + 1, last] = x
    else:
        tensors = [x.reshape(x.shape[:-2] + shape * 2) for x in tensors]
    assert found is not None
    return _Tensors(found.evaluation, found.evaluation.is_nonanalytic, tensors, found.rates)


def _one_by_one(problem: Problem, order: int, solver: Solver, turn: complex) -> _Tensors:
    import numpy as np

    shape = leaves.shape_of(problem.point)
    count = math.prod(shape)
    entries: dict[tuple[int, ...], list[object]] = {}
    evaluation, is_nonanalytic, rates = None, False, np.zeros(count)
    for indices in itertools.combinations_with_replacement(range(count), order):
        evaluation = solver(problem, [_seed(index, shape, turn) for index in indices])
        if not entries:
            outputs = sum(math.prod(leaves.shape_of(x)) for x in evaluation.leaves)
            _require_room(outputs, count, order)
            if count > 1:
                repeat = partial(_repeated, evaluation, solver)
                stored_steps.require_repeatable((evaluation.units, evaluation), repeat, False)
            # What NumPy does to an object array is the same whichever input is stepped.
            problem = problem.with_settings(trusts_object_arrays=True)
        entries[indices] = evaluation.results(range(order))
        is_nonanalytic |= evaluation.is_nonanalytic
        if order == 1:
            rates[indices] = cancellation.suspect_rate(evaluation)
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
    return _Tensors(evaluation, is_nonanalytic, tensors, rates)


def _require_room(outputs: int, inputs: int, order: int) -> None:
    if outputs * inputs**order > MAX_ENTRIES:
        shape = " by ".join(map(str, (outputs, *[inputs] * order)))
        raise ValueError(
            f"a {'Jacobian' if order == 1 else 'Hessian'} of {shape} has more than the limit of "
            "2**30 entries. Differentiate by fewer inputs, or along one direction v with "
            "derivative(lambda t: f(z + t*v), 0.0)."
        )


def _repeated(first: Evaluation, solver: Solver) -> stored_steps.Attempt:
    again = solver(first.problem, first.seeds)
    return again.units, again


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
