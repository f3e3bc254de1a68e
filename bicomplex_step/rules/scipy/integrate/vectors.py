"""``quad_vec``, and the search for a jump in the integrand of ``cubature``.

In ``quad_vec`` each slope gets its own subdivision, since the value's may not resolve it.
"""

from __future__ import annotations

from functools import partial
from itertools import pairwise
from operator import itemgetter

import numpy as np
from scipy.integrate import quad_vec

from bicomplex_step.differentiate.implicit import flat
from bicomplex_step.dispatch.components import Components
from bicomplex_step.dispatch.declare import solver
from bicomplex_step.dispatch.jumps import EdgesIgnored
from bicomplex_step.dispatch.solvers import Solve, Unsolved
from bicomplex_step.rules.scipy.integrate.quadrature import ACCEPTED, fixed_limits
from bicomplex_step.rules.scipy.integrate.sensitivity import LEAST_SAMPLES, SUMS, has_moving_jump
from bicomplex_step.rules.tools import (
    Array,
    Callback,
    UserFunction,
    as_number,
    plain,
)

_JUMPS = "has a jump at a position that may move (list that position in `points`)"


def _piece(solve: Solve, low: float, high: float) -> Array:
    """Integrate in a variable in which the ends are fixed."""
    moved, a, b = fixed_limits(lambda t: flat(solve.f(t)), low, high)
    is_bounded = np.isfinite(b - a)
    parts = Components(solve.units, flat(solve.value[0]))

    def integrand(u: float) -> Array:
        return parts.split(moved(u))

    samples, tolerance = Callback(integrand), min(solve.get("epsrel", 1e-8), 1e-10)
    columns = []
    for k in range(parts.shape[1]):
        column = samples.mapped(itemgetter((slice(None), k)))
        total, error = quad_vec(column.__getitem__, a, b, epsrel=tolerance, limit=200)
        # A slope that cancels is judged by the size of its integrand.
        size = np.median(np.abs([*column.values()]).max(axis=1)) * (b - a if is_bounded else 1.0)
        accepted = max(ACCEPTED, solve.get("epsrel", 0.0))
        if not error <= accepted * max(np.linalg.norm(total), size):
            raise Unsolved("has a slope that does not converge")
        columns.append(total)
    if has_moving_jump(solve, parts, integrand, samples):
        raise Unsolved(_JUMPS)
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


def jump_term(
    f: UserFunction, points: Array, finest: Array, args: tuple[object, ...] = ()
) -> float:
    """Return a zero, to add to a cubature. It has no slope if a jump of the integrand moves."""
    f(finest, *args)  # so that the solver's rule sees its steps
    return 0.0


jump_term.__module__, jump_term.__qualname__ = "scipy.integrate", "cubature"  # for messages


@solver(jump_term, guides=(1, 2), may_jump=lambda value, f: True)
def _jump_term(solve: Solve) -> None:
    """Search along each axis, through the region that was divided last, where a jump would be."""
    points, finest = plain(solve.get("points")), plain(solve.get("finest"))
    centre = finest.mean(axis=0)
    parts = Components(solve.units, flat(solve.f(centre[None])))

    def along(axis: int, t: float) -> Array:
        point = np.where(np.arange(centre.size) == axis, t, centre)
        return parts.split(flat(solve.f(point[None])))

    for axis, (everywhere, near) in enumerate(zip(points.T, finest.T, strict=True)):
        places = np.unique(everywhere)
        places = np.union1d(places[:: places.size // LEAST_SAMPLES + 1], near).tolist()
        line = partial(along, axis)
        with EdgesIgnored(solve.units):
            samples = {t: line(t) for t in places}
        if has_moving_jump(solve, parts, line, samples, SUMS):
            raise Unsolved(_JUMPS)
