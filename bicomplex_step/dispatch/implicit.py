"""The implicit function theorem. Its slope depends on neither the start nor the tolerance."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from bicomplex_step.dispatch.callbacks import directional, jacobian, units_in
from bicomplex_step.dispatch.parts import as_array, plain, with_value
from bicomplex_step.dispatch.solvers import Unsolved
from bicomplex_step.dispatch.types import Array, Routine
from bicomplex_step.errors.kinds import NotHolomorphicError
from bicomplex_step.scalar.number import without_numpy

_NEWTON_STEPS = 8
_WORST_CONDITION = 1e12


def shaped(x: Array, shape: tuple[int, ...]) -> Array:
    """Return a vector of unknowns as a function takes them."""
    result: Array = x.reshape(shape) if shape else without_numpy(x[0])
    return result


def flat(x: object) -> Array:
    return np.ravel(as_array(x))


def _polished(
    residual: Routine, root: Array, is_near: Callable[[Array], bool]
) -> tuple[Array, Array] | None:
    """Return the root to rounding and the Jacobian there, unless it is no simple root."""
    inverse = None
    for count in range(_NEWTON_STEPS):
        slopes = plain(jacobian(residual, root))
        earlier, inverse = inverse, np.linalg.inv(slopes)
        move = inverse @ plain(residual(root))
        # Only near a simple root does Newton's method come to rest, and the Jacobian with it.
        # A residual that itself comes from a solver has noise above rounding.
        rest = 1e-9 if count < _NEWTON_STEPS - 3 else 1e-6
        if (
            earlier is not None
            and np.abs(inverse - earlier).max() <= rest * np.abs(inverse).max()
            and np.abs(move).max() <= rest * np.abs(root).max() + 1e-14
        ):
            condition = np.abs(inverse * slopes.T).sum(axis=1).max()  # whatever the units
            return (root, slopes) if condition < _WORST_CONDITION else None
        root = root - move
        if not is_near(root):
            break
    return None


def _with_steps(root: Array, newton_move: Routine) -> Array:
    """At the root, each step of Newton's method makes one more order of derivative exact."""
    x, order = root, 0
    while order == 0 or order < len(units_in(x)):
        x, order = with_value(x - newton_move(x), root), order + 1
    return x


def follow(
    residual: Routine, found: Array, is_near: Callable[[Array], bool]
) -> tuple[Array, Array] | None:
    """Return the simple root near a vector, with every step of ``residual``, and its Jacobian."""
    try:
        polished = _polished(residual, found, is_near)
    except NotHolomorphicError:
        raise
    except (ArithmeticError, ValueError):  # a singular matrix, or the edge of the domain
        return None
    if polished is None:
        return None
    root, slopes = polished
    inverse = np.linalg.inv(slopes)
    return _with_steps(root, lambda x: inverse @ residual(x)), slopes


def separate_roots(residual: Routine, found: Array) -> Array | None:
    """Do as ``follow`` for equations in one unknown each, whose Jacobian is only its diagonal."""
    root, rate = found, np.nan
    for _ in range(_NEWTON_STEPS):
        earlier, rate = rate, plain(directional(residual, root, 1.0))
        if np.all(abs(rate - earlier) < 1e-9 * abs(rate)):
            break
        root = root - plain(residual(root)) / rate
    else:
        return None
    is_near = np.allclose(root, found, 1e-2, 1e-6)
    return _with_steps(root, lambda x: residual(x) / rate) if is_near else None


def root_of(residual: Routine, found: Array | complex, converged: bool = True) -> Array:
    """Give steps to the root that a solver found. If it gave up, it must be all but there."""
    shape, start = np.shape(found), np.ravel(found)
    rtol, atol = (1e-2, 1e-6) if converged else (1e-7, 1e-9 * np.abs(start).max())
    root = follow(
        lambda x: flat(residual(shaped(x, shape))),
        start,
        lambda x: np.allclose(x, start, rtol, atol),
    )
    if root is None:
        raise Unsolved(f"stopped at {start}, and that is not a simple root of its function")
    residual(shaped(root[0], shape))  # whatever the function stores is left as at the root
    return shaped(root[0], shape)
