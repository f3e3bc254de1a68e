"""The implicit function theorem. Its slope depends on neither the start nor the tolerance."""

from __future__ import annotations

import math
import operator
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np

from bicomplex_step.differentiate.jacobians import jacobian
from bicomplex_step.differentiate.nested import directional, value_and_slopes
from bicomplex_step.dispatch import parts, partwise
from bicomplex_step.dispatch.callbacks import as_number, units_in
from bicomplex_step.dispatch.parts import as_array, plain
from bicomplex_step.dispatch.partwise import with_value
from bicomplex_step.dispatch.solvers import Unsolved
from bicomplex_step.dispatch.types import (
    Array,
    ArrayFunction,
    Mask,
    UserFunction,
)
from bicomplex_step.errors.kinds import NotHolomorphicError
from bicomplex_step.scalar.number import QStep, without_numpy
from bicomplex_step.scalar.unit import Unit, all_nest

# The tolerance at each Newton step. A residual that comes from a solver has noise above rounding.
_TOLERANCES = (1e-9,) * 5 + (1e-6,) * 3
_WORST_CONDITION = 1e12
_MANY_UNKNOWNS = 32  # from here on, one batch costs less than an evaluation for each

Linearised = tuple[Array, Array, Array]  # a residual with its steps, its Jacobian, and the inverse


def shaped(x: Array, shape: tuple[int, ...]) -> Array:
    """Return a vector of unknowns as a function takes them."""
    result: Array = x if len(shape) == 1 else x.reshape(shape) if shape else without_numpy(x[0])
    return result


def flat(x: object) -> Array:
    array = as_array(x)
    return array if array.ndim == 1 else np.ravel(array)


def _shared_unit(x: Any) -> Unit | None:
    """Return a unit of a residual along which the unknowns can be stepped too: the widest.

    That finds their slopes with no unit of their own, which would make every operation nested.
    """
    found = None
    while parts.is_stepped(x):
        unit, x = x._unit, x._value
        kind = unit.kind
        if kind.order == 1 and not (kind.changes_values or unit.finished or unit.grid):
            found = unit if found is None or kind.width > found.kind.width else found
    return found


def _columns(x: Any, unit: Unit) -> Any:
    """Return the plain first derivatives of a residual along a unit."""
    while (own := getattr(x, "_unit", None)) is not unit:
        if own is None:
            raise FloatingPointError("the residual has lost this unit")
        x = x._value
    return unit.kind.columns(plain(x._slope))


def _columns_with(residual: ArrayFunction, x: Any, seeds: Any, unit: Unit) -> Any:
    """Return the columns of the residual, where those of the unknowns are ``seeds``."""
    found = residual(parts.make(x, unit.kind.from_columns(seeds), unit, False))
    if getattr(found, "_nonanalytic", False) and parts.is_complex(x):
        raise FloatingPointError("only a unit of its own can test for holomorphy")
    return _columns(found, unit)


def _seed_for(size: float, point_size: float) -> float:
    """Return a power of two, well above the slope of an unknown that scales with the point."""
    return math.ldexp(64.0, math.frexp(size / (abs(point_size) or 1.0))[1])


def _by_checked_jacobian(residual: ArrayFunction, x: Array) -> Linearised:
    slopes = plain(jacobian(residual, x))
    return residual(x), slopes, np.linalg.inv(slopes)


def _by_batch(residual: ArrayFunction, x: Array) -> Linearised:
    value, rows = value_and_slopes(residual, x)
    return value, plain(rows).T, np.linalg.inv(plain(rows).T)


def _by_shared_unit(residual: ArrayFunction, x: Array) -> Linearised:
    if (unit := _shared_unit(value := residual(x))) is None:
        return _by_checked_jacobian(residual, x)
    # Each evaluation steps as many unknowns as the unit has columns, one in each.
    width, unknowns, sizes = unit.kind.width, np.arange(x.size), np.abs(x)
    own = np.asarray(_columns(value, unit))[unknowns % width].T
    point_sizes = np.resize(unit.point_sizes, x.size).tolist()
    seeds = np.array([*map(_seed_for, np.maximum(sizes, 1e-3 * sizes.max()).tolist(), point_sizes)])
    for _ in range(3):
        rows = np.zeros((x.size + -x.size % width, x.size), x.dtype)
        rows[unknowns, unknowns] = seeds
        found = [_columns_with(residual, x, each, unit) for each in rows.reshape(-1, width, x.size)]
        slopes = (np.concatenate(found)[: x.size].T - own) / seeds
        inverse = np.linalg.inv(slopes)
        # Subtracting the residual's own slope loses no digits if the seeds are large enough.
        if ((needed := abs(inverse * own.T).sum(axis=1)) <= seeds).all():
            return value, slopes, inverse
        seeds = np.maximum(seeds, 64 * needed)
    raise FloatingPointError("the Jacobian is lost beside the residual's own slope")


def _by_newton(
    residual: ArrayFunction,
    root: Array,
    is_near: Callable[[Array], bool],
    linearised: Callable[[ArrayFunction, Array], Linearised],
) -> tuple[Array, Array] | None:
    """Do what ``follow`` does, by Newton's method."""
    inverse, start = None, root
    for tolerance in _TOLERANCES:
        earlier, (value, slopes, inverse) = inverse, linearised(residual, root)
        move = inverse @ plain(value)
        # Only near a simple root do both Newton's method and the Jacobian converge.
        has_converged = (root - move == root).all()
        if not has_converged and earlier is not None:
            drift = abs(inverse - earlier).max() / abs(inverse).max()
            has_converged = abs(move).max() <= tolerance * abs(root).max() + 1e-14 and (
                drift <= tolerance
                # At this rate, the remaining move would change it only by rounding.
                or (drift <= 1e-2 and (drift * abs(move) <= 1e-14 * abs(root - start)).all())
            )
        if has_converged:
            condition = np.abs(inverse * slopes.T).sum(axis=1).max()  # independent of scaling
            if not condition < _WORST_CONDITION:
                return None
            return _with_steps(root, value, residual, partial(operator.matmul, inverse)), slopes
        start, root = root, root - move
        # A step with the old Jacobian costs one evaluation, and may save a new one.
        for _ in range(min(root.size - 1, 8)):
            if not (abs(move).max() > 1e-9 * abs(root).max() and is_near(root)):
                break
            move = inverse @ plain(residual(root))
            root = root - move
        if not is_near(root):
            break
    return None


def _with_steps(
    root: Array, value: Array, residual: ArrayFunction, move_for: ArrayFunction
) -> Array:
    """At the root, each step of Newton's method makes one more order of derivative exact."""
    x: Array = with_value(-move_for(value), root)
    order = 1
    while order < sum(unit.kind.order for unit in units_in(x) if not unit.finished):
        x, order = with_value(x - move_for(residual(x)), root), order + 1
    return x


def follow(
    residual: ArrayFunction, found: Array, is_near: Callable[[Array], bool], in_batch: bool = False
) -> tuple[Array, Array] | None:
    """Return the simple root near a vector, with every step of ``residual``, and its Jacobian."""
    # Fall back on the checked Jacobian.
    for linearised in (_by_batch if in_batch else _by_shared_unit, _by_checked_jacobian):
        try:
            if (root := _by_newton(residual, found, is_near, linearised)) is not None:
                return root
        except NotHolomorphicError:
            raise
        except (ArithmeticError, ValueError):  # a singular matrix, or the edge of the domain
            pass
    return None


def _rate(residual: UserFunction, x: Array | float, value: Array) -> Array:
    """Return the diagonal of the Jacobian, given the residual at ``x``."""
    if type(x) is float and (unit := _shared_unit(value)) is not None:
        own, width = _columns(value, unit)[0], unit.kind.width
        seed = _seed_for(x, unit.point_size if width == 1 else unit.kind.input_sizes[0])
        rate: Array = (
            _columns_with(residual, x, [seed] + [0.0] * (width - 1), unit)[0] - own
        ) / seed
        if abs(own) < abs(plain(rate)) * seed < math.inf:
            return rate
    result: Array = plain(directional(residual, x, 1.0))
    return result


def separate_roots(
    residual: UserFunction, found: Array | float, rtol: float = 1e-2, atol: float = 1e-6
) -> tuple[Array | None, Mask]:
    """Do as ``follow`` for equations in one unknown each, whose Jacobian is only its diagonal.

    The mask says which are simple roots. The others' slopes mean nothing.
    """
    root, rate = plain(found), plain(np.nan)
    start, reach = root, atol + rtol * abs(root)
    is_number = type(found) is float
    anywhere = bool if is_number else np.any
    for tolerance in _TOLERANCES:
        value = residual(root)
        earlier, rate = rate, plain(_rate(residual, root, value))
        moved = root - plain(value) / rate
        is_near, is_small = (
            abs(moved - start) <= reach,
            abs(moved - root) <= tolerance * abs(root) + 1e-14,
        )
        is_simple = is_near & (
            (moved == root) | is_small & (abs(rate - earlier) < 1e-9 * abs(rate))
        )
        if not anywhere(is_open := is_near != is_simple):
            break
        root = moved if is_number else np.where(is_open, moved, root)
    if not anywhere(is_simple):
        return None, is_simple
    x = _with_steps(root, value, residual, lambda y: y / rate)
    # One more step makes up for a coupling too weak for `are_separate` to see.
    return x if is_number else with_value(x - residual(x) / rate, root), is_simple


def are_separate(residual: ArrayFunction, x: Array) -> bool:
    """Say whether each equation has one unknown, and is holomorphic in it if that is complex."""
    pattern = np.sin(np.arange(1, x.size + 1) ** 2).reshape(x.shape)
    weights = 2 + (pattern * (1 + 1j) if parts.is_complex(x) else pattern)
    try:
        rates, weighted = (plain(directional(residual, x, way)) for way in (1.0, weights))
    except (ArithmeticError, ValueError):
        return False
    if np.shape(rates) != x.shape:
        return False
    return not np.any(abs(weighted - weights * rates) > 1e-9 * abs(weighted))


def _of_one_number(residual: UserFunction, is_listed: bool, x: float) -> object:
    value = residual(parts.pack([x]) if is_listed else x)
    return as_number(value if type(value) is QStep else flat(value)[0])


def _in_real_parts(residual: ArrayFunction, x: Array) -> Array:
    value = residual(partwise.from_real_parts(x[: x.size // 2], x[x.size // 2 :]))
    return np.concatenate([np.real(value), np.imag(value)])


def _coupled_roots(residual: ArrayFunction, start: Array, reach: Array) -> Array | None:
    is_large = start.size >= _MANY_UNKNOWNS and start.dtype == float and all_nest()
    try:
        root = follow(residual, start, lambda x: bool((np.abs(x - start) <= reach).all()), is_large)
    except NotHolomorphicError:
        if start.dtype == float:
            raise
        halves = np.concatenate([start.real, start.imag])
        x = _coupled_roots(partial(_in_real_parts, residual), halves, np.tile(reach, 2))
        return None if x is None else partwise.from_real_parts(x[: start.size], x[start.size :])
    return None if root is None else root[0]


def accuracy(found: Array | complex, converged: bool, tolerance: float) -> tuple[float, float]:
    """Return how far the root may lie, relatively and absolutely, from where a solver stopped.

    If it did not converge, it must have stopped very near the root.
    """
    if converged:
        return 1e-2, max(1e-6, tolerance)
    return 1e-7, max(1e-9 * float(np.fmax.reduce(np.abs(found), axis=None)), tolerance)


def root_of(
    residual: ArrayFunction, found: Array | complex, converged: bool = True, tolerance: float = 0.0
) -> Array:
    """Give steps to the root that a solver found, to within its absolute tolerance."""
    rtol, atol = accuracy(found, converged, tolerance)
    start = np.asarray(found, complex if parts.is_complex(found) else float)
    x, shape = None, start.shape
    if start.dtype == float and shape in ((), (1,)):
        equation = partial(_of_one_number, residual, bool(shape))
        with suppress(ArithmeticError, ValueError):  # `follow` handles the same failure
            x = separate_roots(equation, start.item(), rtol, atol)[0]
        x = parts.pack([x]) if shape and x is not None else x
    if x is None:
        start = start.ravel()
        reach = atol + rtol * abs(start)
        if (x := _coupled_roots(lambda x: flat(residual(shaped(x, shape))), start, reach)) is None:
            raise Unsolved(f"stopped at {start}, and that is not a simple root of its function")
        x = shaped(x, shape)
    residual(x)  # leave what the function stores as it is at the root
    return x
