"""Root finders."""

from __future__ import annotations

import numpy as np
from scipy import optimize

from bicomplex_step.dispatch.declare import named, solver
from bicomplex_step.dispatch.implicit import flat, root_of
from bicomplex_step.dispatch.solvers import Solve
from bicomplex_step.rules.scipy.optimize.optimality import FUNCTIONS, GUIDES, minimum_of
from bicomplex_step.rules.tools import VECTOR, Routine, operand


def without_derivatives(solve: Solve, *flags: str) -> Routine:
    """Return the function alone, where one of ``flags`` says that it returns derivatives too."""
    if any(isinstance(x, (int, np.bool_)) and x for x in map(solve.get, flags)):
        return lambda x: solve.f(x)[0]
    return solve.f


@solver(
    named(optimize, "bisect brenth brentq ridder toms748"),
    guides=(1, 2, *GUIDES),
    sample=(lambda x: x**3 + x - 1, 0.0, 2.0, {"xtol": 1e-15}),
)
def _bracketed(solve: Solve) -> object:
    if type(solve.value) is not tuple:
        return root_of(solve.f, solve.value)
    x = root_of(solve.f, solve.value[0], solve.value[1].converged)
    return x, {"root": x}


@solver(optimize.root_scalar, callbacks=FUNCTIONS, guides=GUIDES)
def _root_scalar(solve: Solve) -> object:
    f = without_derivatives(solve, "fprime", "fprime2")
    return {"root": root_of(f, solve.value.root, solve.value.converged)}


@solver(
    optimize.fsolve,
    callbacks=FUNCTIONS,
    guides=(1, *GUIDES),
    sample=(lambda x: np.exp(x) + x[::-1] / 3 - 2 - VECTOR, VECTOR, {"xtol": 1e-12}),
)
def _fsolve(solve: Solve) -> object:
    if type(solve.value) is not tuple:
        return root_of(solve.f, solve.value)
    # The residual stays zero, but nothing says how the factors in the report move.
    return root_of(solve.f, solve.value[0], solve.value[2] == 1), {"fvec": None}


@solver(optimize.root, callbacks=FUNCTIONS, guides=(1, *GUIDES))
def _root(solve: Solve) -> object:
    found, f = solve.value, without_derivatives(solve, "jac")
    if np.size(found.fun) <= np.size(found.x):
        return {"x": root_of(f, found.x, found.success), "fun": None}
    # Levenberg-Marquardt takes more equations than unknowns, and fits them.
    x = minimum_of(lambda x: np.sum(flat(f(x)) ** 2), found.x, converged=found.success)
    return {"x": x, "fun": f(x)}


@solver(
    named(optimize, "anderson broyden1 broyden2 diagbroyden excitingmixing linearmixing")
    + named(optimize, "newton_krylov"),
    callbacks=FUNCTIONS,
    guides=(1, *GUIDES),
)
def _large_scale(solve: Solve) -> object:
    return root_of(solve.f, solve.value)


@solver(optimize.fixed_point, guides=(1, *GUIDES))
def _fixed_point(solve: Solve) -> object:
    return root_of(lambda x: operand(solve.f(x)) - x, solve.value)
