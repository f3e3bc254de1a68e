"""A minimum as a root: of the gradient of the Lagrangian, and of the active constraints."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import linalg, optimize

from bicomplex_step.differentiate.implicit import flat, follow, shaped
from bicomplex_step.differentiate.nested import value_and_slopes
from bicomplex_step.dispatch.solvers import Unsolved
from bicomplex_step.rules.tools import (
    Array,
    ArrayFunction,
    Mask,
    UserFunction,
    as_array,
    plain,
)
from bicomplex_step.scalar.unit import running_unit, runs_alone

# Starts, tolerances and reports: they say how a solution is found, and not where it is.
GUIDES = tuple(
    """
    a b x0 x1 xin p0 brack bracket method options tol xtol rtol ftol gtol pgtol avextol xrtol factr
    f_tol f_rtol x_tol x_rtol tol_norm maxiter maxfev maxfun max_nfev maxls maxcor full_output disp
    iprint verbose retall col_deriv band epsfcn epsilon factor diag x_scale diff_step tr_solver
    tr_options jac_sparsity check_finite initial_simplex direc norm c1 c2 hess_inv0 m k approx_grad
    alpha w0 M alphamax reduction_method max_rank line_search rdiff inner_maxiter inner_M outer_k
    inner_tol inner_rtol inner_atol inner_restart inner_inner_m inner_m inner_k
    """.split()
)
FUNCTIONS: tuple[int | str, ...] = (
    0,
    *"jac hess hessp fprime fprime2 fhess fhess_p Dfun callback".split(),
)
_FEW_UNKNOWNS = 8
_TIE = 1e-10  # a constraint this near to changing sides makes a corner


class Constraint(NamedTuple):
    function: ArrayFunction  # of the vector of unknowns
    low: object
    high: object


def within(low: object, high: object) -> list[Constraint]:
    is_free = np.all(np.equal(plain(low), -np.inf)) and np.all(np.equal(plain(high), np.inf))
    return [] if is_free else [Constraint(lambda x: x, low, high)]


def gradient_of(f: UserFunction, x: Array) -> Array:
    return flat(value_and_slopes(f, x)[1])


def _margins(constraints: Sequence[Constraint], start: Array) -> tuple[ArrayFunction, Mask]:
    """Return the function that no feasible point makes negative, and where it must be zero."""
    sides, is_equality = [], [np.zeros(0, bool)]
    for function, *limits in constraints:
        shape = flat(function(start)).shape
        low, high = (np.broadcast_to(flat(limit), shape) for limit in limits)
        is_fixed = plain(low) == plain(high)
        has_low, has_high = np.isfinite(plain(low)), np.isfinite(plain(high)) & ~is_fixed
        sides.append((function, has_low, low[has_low], has_high, high[has_high]))
        is_equality += [is_fixed[has_low], is_fixed[has_high]]

    def margins(x: Array) -> Array:
        found = [np.zeros(0)]
        for function, has_low, low, has_high, high in sides:
            values = flat(function(x))
            found += [values[has_low] - low, high - values[has_high]]
        return np.concatenate(found)

    return margins, np.concatenate(is_equality)


def _is_near(x: Array, start: Array, converged: bool) -> bool:
    """Allow for the tolerances of the minimisers, which are loose, and absolute near zero."""
    gap, size = np.abs(x - start), np.abs(x).max()
    rtol, atol = (1e-2, 1e-3) if converged else (1e-5, 1e-6)
    is_origin = size <= rtol * gap.max()
    floor = atol if is_origin else min(atol * max(1.0, size / 100), rtol * size)
    return bool(np.all(gap <= rtol * np.abs(x) + floor))


def _is_positive(hessian: Array, normals: Array) -> bool:
    """Say whether the curvature is positive in every direction that the constraints leave."""
    free = linalg.null_space(normals) if len(normals) else np.eye(len(hessian))
    try:
        np.linalg.cholesky(free.T @ hessian @ free)
    except np.linalg.LinAlgError:
        return False
    return True


def _prefer_plain_slopes(unknowns: int) -> None:
    """Have the inputs taken one at a time, where they are few beside the unknowns.

    Only plain slopes can hold a batch for the gradient. With any others, the Hessian of the
    objective takes ``unknowns**2 / inputs`` evaluations. A second derivative ends with one input.
    """
    unit = running_unit()
    if unit is not None and unit.kind.input_sizes is not None and unknowns > _FEW_UNKNOWNS:
        if unknowns > 3 * unit.kind.width or not runs_alone(unit):
            unit.kind.give_up()


def minimum_of(
    objective: UserFunction,
    found: Array | float,
    constraints: Sequence[Constraint] = (),
    converged: bool = True,
    gradient: ArrayFunction | None = None,
) -> Array:
    """Give steps to the minimum that a solver found. A ``gradient`` may be known."""
    shape, start = np.shape(found), np.ravel(found).astype(float)
    n = start.size
    _prefer_plain_slopes(n)
    margins, is_equality = _margins(constraints, start)

    def cost(x: Array) -> Array:
        value = as_array(objective(shaped(x, shape)))
        return value if value.size == 1 else flat(value)[:1]

    def on_active(active: Mask, multipliers: Array) -> Array | None:
        def conditions(z: Array) -> Array:
            if not active.any():
                return gradient(z) if gradient else gradient_of(cost, z)
            stationary = gradient_of(lambda x: cost(x) - z[n:] @ margins(x)[active], z[:n])
            return np.concatenate([stationary, margins(z[:n])[active]])

        guess = np.concatenate([start, multipliers[active]])
        root = follow(conditions, guess, lambda z: _is_near(z[:n], start, converged))
        if root is None:
            return None
        z, hessian, held = plain(root[0]), root[1][:n, :n], root[1][n:, :n]
        if not active.size:
            return root[0] if _is_positive(hessian, held) else None
        size = np.abs(z[:n])
        is_binding = z[n:] * (held**2).sum(axis=1) > _TIE * np.abs(held) @ np.abs(hessian) @ size
        is_clear = plain(margins(z[:n])) > _TIE * np.abs(normals) @ size
        is_strict = (is_binding | is_equality[active]).all() and (is_clear | active).all()
        return root[0][:n] if is_strict and _is_positive(hessian, held) else None

    normals = plain(value_and_slopes(margins, start)[1]).T if is_equality.size else np.zeros((0, n))
    gaps, lengths = plain(margins(start)), np.linalg.norm(normals, axis=1)
    size, tried = np.abs(start).max(), set()
    # A solver stops short of an active constraint, by a distance that only trial can tell.
    for reach in (1e-3 * max(size, 1.0), 1e-5 * size, 1e-12 * size, -np.inf):
        near = is_equality | (gaps / np.where(lengths, lengths, 1.0) <= reach)
        multipliers = np.zeros(near.size)
        if near.any():
            directions = np.concatenate([normals[near], -normals[is_equality]])
            weights = optimize.nnls(directions.T, plain(gradient_of(cost, start)))[0]
            multipliers[near] = weights[: near.sum()]
            multipliers[is_equality] -= weights[near.sum() :]
        active = is_equality | (multipliers > 0)
        if active.tobytes() not in tried and (x := on_active(active, multipliers)) is not None:
            cost(x)  # leave what the function stores as it is at the minimum
            return shaped(x, shape)
        tried.add(active.tobytes())
    raise Unsolved(
        f"stopped at {start}, and that is not a strict, smooth minimum (or the tolerance is too "
        "loose, or a constraint is about to become active or inactive)"
    )
