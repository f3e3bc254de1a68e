"""The slopes along many inputs from one evaluation, with a batch of them in one unit.

It answers only where the checks pass. Otherwise the inputs are taken one at a time, which finds
the input at fault and words the error.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from bicomplex_step.differentiate import leaves, solve
from bicomplex_step.differentiate.checks import branches, equality_ties, holomorphy
from bicomplex_step.differentiate.checks.lost_steps import Losses
from bicomplex_step.differentiate.evaluation import Evaluation, Problem, Seeds, Session
from bicomplex_step.dispatch import parts
from bicomplex_step.dispatch.slopes import loops
from bicomplex_step.dispatch.slopes.batch import Batch, Inputs, new_batch
from bicomplex_step.dispatch.types import Array
from bicomplex_step.scalar.unit import GivenUp
from bicomplex_step.scalar.watching import refusals
from bicomplex_step.scalar.watching.watchers import Watcher, any_is_suspicious

BATCH_BYTES = 2**26  # the most that the slopes of any one array may take
_FEWEST_INPUTS = 2  # in a pass
_DOUBLE = np.dtype(float)


class Columns(NamedTuple):
    evaluation: Evaluation
    slopes: list[Array]  # for each number of the result, with a first axis for the inputs


class TooWide(Exception):
    """The pass needs fewer inputs: at most ``args[0]``."""


def _dense(slope: object, group: Inputs, value: object, is_complex: bool) -> Array:
    if getattr(value, "dtype", _DOUBLE).char in "gG":  # long doubles, which the rows are not
        group.give_up()
    shape = parts.shape_of(value)
    found = slope.spread(shape) if type(slope) is Batch else group.batch_of(slope, shape)
    if len(found.inputs) == len(group.every) and found.rows.base is None:
        return np.asarray(found.rows, complex if is_complex else float)
    rows = np.zeros((len(group.every), *shape), complex if is_complex else float)
    rows[list(found.inputs)] = found.rows
    return rows


def _is_finite(x: Any) -> bool:
    if parts.is_stepped(x):
        return _is_finite(x._value) and _is_finite(x._slope)
    return (x.largest() if type(x) is Batch else loops.largest_part(np.asarray(x))) >= 0


def _evaluate(problem: Problem, chosen: range, turn: complex, later: Seeds) -> Columns | None:
    """Evaluate once, with no check but that everything is finite."""
    point = problem.point
    sizes = np.abs(point.reshape(-1)[chosen.start : chosen.stop])
    group, units = Inputs(sizes, BATCH_BYTES), problem.new_units(1 + len(later))
    units[0].inputs, units[0].point_size = group, loops.largest_part(sizes)
    for unit, seed in zip(units[1:], later, strict=True):
        unit.point_size = leaves.largest(point * seed)
    rows = np.zeros((len(chosen), point.size), type(turn))
    rows.reshape(-1)[chosen.start :: point.size + 1] = turn
    seeds: list[Any] = [
        new_batch(group, group.every, rows.reshape(len(chosen), *point.shape)),
        *later,
    ]

    def f(*args: object) -> object:
        try:
            return problem.f(*args)
        finally:  # a pass that is given up may have stored steps too
            if problem.sessions is not None and units[0].session is not None:
                problem.sessions[:] = [units[0].session]

    try:
        evaluation = Evaluation(problem, seeds, units, problem._replace(f=f).run(seeds, units))
        slopes = []
        for x in evaluation.leaves:
            if not _is_finite(x):
                return None
            value, is_complex = parts.plain(x), problem.is_complex or parts.is_complex(x)
            for unit in reversed(units):
                x = parts.split(x, unit)[1]
                x = 0.0 if x is None else x
            slopes.append(_dense(x, group, value, is_complex))
    except (GivenUp, Exception):  # one input alone meets the error again, and explains it
        group.given_up = True
    finally:
        group.is_over = True
    if group.widest:
        raise TooWide(BATCH_BYTES // group.widest)
    return None if group.given_up else Columns(evaluation, slopes)


def _agree(
    a: Sequence[ArrayLike], b: Sequence[ArrayLike], sizes: Sequence[Array], tolerance: float
) -> bool:
    return len(a) == len(b) and all(
        np.shape(x) == np.shape(y) and bool(np.all(np.abs(np.subtract(x, y)) <= tolerance * size))
        for x, y, size in zip(a, b, sizes, strict=False)
    )


def _passes_checks(found: Columns, chosen: range, turn: complex) -> bool:
    """Make the checks that the pass asked for, on a move of many inputs together."""
    problem, (unit, *others) = found.evaluation.problem, found.evaluation.units
    if any(other.watchers and any_is_suspicious(other, True) for other in others):
        return False
    if branches.may_be_a_search(found.evaluation, unit):
        return False
    if not unit.watchers or not any_is_suspicious(unit, True):
        return True
    # == takes a value for moved if any input moves it, though the others need the guard.
    if others or equality_ties.skipped_a_guard([unit]):
        return False
    sizes = unit.inputs.sizes
    # Unequal moves, so that the errors of two inputs do not cancel.
    moves = (sizes + (sizes == 0)) * leaves.arrays().unequal_moves(sizes.shape)

    def direction(weights: Array) -> tuple[leaves.Plain, list[leaves.Plain]]:
        seed = np.zeros(problem.point.size, type(turn))
        seed[chosen.start : chosen.stop] = weights * turn
        return seed.reshape(problem.point.shape), [
            np.tensordot(weights, x, 1) for x in found.slopes
        ]

    edges = branches.Edges.among(unit)
    watchers = [each for each in unit.watchers.values() if isinstance(each, Watcher)]
    if any(each.is_suspicious(unit, True) for each in watchers if each not in edges):
        seed, expected = direction(moves)
        checked = solve.directional(problem, [seed]).plain_coefficients([0])
        sizes_of_terms = [np.tensordot(moves, np.abs(rows), 1) for rows in found.slopes]
        if not _agree(checked, expected, sizes_of_terms, 1e-9):
            return False
    for each in edges:
        flat = np.all([~rows.reshape(len(chosen), -1).any(axis=1) for rows in found.slopes], axis=0)
        alone = np.broadcast_to(each.is_guarded(unit, flat), sizes.shape)
        if np.any(narrow := each.is_narrow()):
            if not branches.is_plainly_right(found.evaluation, *direction(moves * narrow)):
                alone = alone | narrow
        for index in np.flatnonzero(alone):  # this raises, if there is cause
            solve.directional(problem, [direction(np.arange(len(chosen)) == index)[0]])
    return True


def _first_order(found: Columns) -> list[Array]:
    """Return the slopes along the batch alone."""
    unit, *others = found.evaluation.units
    rows = []
    for x in found.evaluation.leaves:
        for other in reversed(others):
            x = parts.split(x, other)[0]
        rows.append(_dense(parts.dense_split(x, unit)[1], unit.inputs, parts.plain(x), True))
    return rows


def _largest(arrays: Sequence[Array]) -> list[Array]:
    return [np.abs(x).max(initial=0) for x in arrays]


def _require_repeatable(
    problem: Problem, chosen: range, turn: complex, later: Seeds, first: Columns | None
) -> None:
    """Refuse an ``f`` that reuses what its first pass stored, which has no step in later ones."""
    if not (problem.sessions and problem.sessions[0].has_kept_steps):
        return
    sessions: list[Session] = []
    again = None
    with leaves.quiet(), suppress(TooWide):
        again = _evaluate(problem._replace(sessions=sessions), chosen, turn, later)
    reuses = False
    if first is not None and again is not None:
        a, b = (
            [np.asarray(x) for x in y.evaluation.plain_coefficients(())] for y in (first, again)
        )
        slopes = _first_order(first)
        reuses = _agree(a, b, _largest(a), 1e-12) and not _agree(
            slopes, _first_order(again), _largest(slopes), 1e-6
        )
    if first is None or len(chosen) < problem.point.size:
        # With some slopes unknown, the sign of reuse is that nothing is stored a second time.
        reuses = reuses or not (sessions and sessions[0].has_kept_steps)
    if reuses:
        raise refusals.refuse(None, "left over")


def _is_only_pass(found: Columns, chosen: range) -> bool:
    problem, (unit, *others) = found.evaluation.problem, found.evaluation.units
    return not (
        others
        or len(chosen) < problem.point.size
        or (problem.is_complex and found.evaluation.is_nonanalytic)
        or (unit.watchers and any_is_suspicious(unit, True))
    )


def _checked(problem: Problem, chosen: range, turn: complex, later: Seeds) -> Columns | None:
    is_first = not problem.sessions
    try:
        found = _evaluate(problem, chosen, turn, later)
    except TooWide:
        if is_first:
            _require_repeatable(problem, chosen, turn, later, None)
        raise
    if is_first and problem.sessions and (found is None or not _is_only_pass(found, chosen)):
        _require_repeatable(problem, chosen, turn, later, found)
    try:
        return found if found is not None and _passes_checks(found, chosen, turn) else None
    except Exception:
        return None


def _holomorphic(problem: Problem, chosen: range, turn: complex, later: Seeds) -> Columns | None:
    found = _checked(problem, chosen, turn, later)
    if found is None or not (problem.is_complex and found.evaluation.is_nonanalytic):
        return found
    if later:
        return None
    problem = problem.watched_by(partial(Losses, trusts_object_arrays=True))
    with leaves.quiet():
        sideways = _checked(problem, chosen, 1j, later)
    turned, sizes = [1j * rows for rows in found.slopes], [np.abs(rows) for rows in found.slopes]
    return (
        found if sideways and _agree(sideways.slopes, turned, sizes, holomorphy.ROUNDING) else None
    )


def columns(
    problem: Problem,
    count: int,
    turn: complex,
    later: Seeds,
    is_holomorphic: bool,
    require_room: Callable[[int], None],
) -> Columns | None:
    """Return the slopes along the first ``count`` inputs, or None if a batch cannot give them.

    Each input moves along ``turn``. ``later`` holds the seed of a second derivative, if any.
    """
    one_pass = _holomorphic if is_holomorphic else _checked
    width, done = BATCH_BYTES // (16 * problem.point.size), 0
    passes: list[Columns] = []
    while done < count:
        if width < _FEWEST_INPUTS:
            return None
        chosen = range(done, min(count, done + width))
        try:
            found = one_pass(problem, chosen, turn, later)
        except TooWide as error:
            width = min(error.args[0], len(chosen) // 2)
            continue
        if found is None:
            return None
        require_room(sum(rows[0].size for rows in found.slopes))
        passes.append(found)
        done = chosen.stop
    if len(passes) == 1:
        return passes[0]
    joined = zip(*(each.slopes for each in passes), strict=True)
    return Columns(passes[0].evaluation, [np.concatenate(pieces) for pieces in joined])
