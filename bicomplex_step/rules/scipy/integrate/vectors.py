"""``quad_vec``. Each slope gets its own subdivision, since the value's may not resolve it."""

from __future__ import annotations

from itertools import pairwise

import numpy as np
from scipy.integrate import quad_vec

from bicomplex_step.dispatch.declare import solver
from bicomplex_step.dispatch.implicit import flat
from bicomplex_step.dispatch.slopes.components import Components
from bicomplex_step.dispatch.solvers import Solve, Unsolved
from bicomplex_step.rules.scipy.integrate.quadrature import ACCEPTED, fixed_limits
from bicomplex_step.rules.scipy.integrate.sensitivity import has_moving_jump
from bicomplex_step.rules.tools import Array, Callback, as_number, plain


def _piece(solve: Solve, low: float, high: float) -> Array:
    """Integrate in a variable in which the ends stand still."""
    moved, a, b = fixed_limits(lambda t: flat(solve.f(t)), low, high)
    is_bounded = np.isfinite(b - a)
    parts = Components(solve.units, flat(solve.value[0]))

    def integrand(u: float) -> Array:
        return parts.split(moved(u))

    samples, tolerance = Callback(integrand), min(solve.get("epsrel", 1e-8), 1e-10)
    columns = []
    for k in range(parts.shape[1]):
        column = samples.mapped(lambda z, k=k: z[:, k])
        total, error = quad_vec(column.__getitem__, a, b, epsrel=tolerance, limit=200)
        # A slope that cancels is judged by the size of its integrand.
        size = np.median(np.abs([*column.values()]).max(axis=1)) * (b - a if is_bounded else 1.0)
        accepted = max(ACCEPTED, solve.get("epsrel", 0.0))
        if not error <= accepted * max(np.linalg.norm(total), size):
            raise Unsolved("has a slope that does not converge")
        columns.append(total)
    if has_moving_jump(solve, parts, integrand, samples):
        raise Unsolved("has a jump at a position that may move (list that position in `points`)")
    return parts.joined(np.stack(columns, axis=1))


@solver(
    quad_vec,
    by=(0, 1, 2, "points"),
    guides=tuple("epsabs epsrel norm cache_size limit quadrature full_output".split()),
    may_jump=lambda value, f: True,
)
def _quad_vec(solve: Solve) -> object:
    a, b = as_number(solve.get("a")), as_number(solve.get("b"))
    low, high = sorted((a, b), key=plain)
    if plain(a) == plain(b):
        raise Unsolved("is over an empty interval")
    points = {plain(t): t for t in map(as_number, solve.get("points", ()))}
    ends = [low, *(points[t] for t in sorted(points) if plain(low) < t < plain(high)), high]
    total = sum(_piece(solve, *pair) for pair in pairwise(ends))
    return (total if low is a else -total, None) if solve.has_steps else None
