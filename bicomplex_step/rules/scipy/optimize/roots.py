"""Root finders."""

from __future__ import annotations

import numpy as np
from scipy import optimize

from bicomplex_step.differentiate.implicit import (
    accuracy,
    are_separate,
    flat,
    root_of,
    separate_roots,
)
from bicomplex_step.dispatch.declare import named, solver
from bicomplex_step.dispatch.solvers import Solve
from bicomplex_step.rules.scipy.optimize.optimality import FUNCTIONS, GUIDES, minimum_of
from bicomplex_step.rules.tools import (
    VECTOR,
    Array,
    UserFunction,
    as_array,
    operand,
    plain,
)
from bicomplex_step.scalar.number import as_numpy

_NEWTON_TOLERANCE = 1.48e-8


def without_derivatives(solve: Solve, *flags: str) -> UserFunction:
    """Return the function alone, where one of ``flags`` says that it returns derivatives too."""
    if any(isinstance(x, (int, np.bool_)) and x for x in map(solve.get, flags)):
        return lambda x: solve.f(x)[0]
    return solve.f


def _roots(
    solve: Solve, f: UserFunction, found: Array, converged: bool = True, tolerance: float = 0.0
) -> Array:
    """Give steps to the result of an iteration that is often run on many equations at once."""
    if not np.ndim(found):
        return root_of(lambda x: f(as_numpy(x)), found, converged, tolerance)
    found = np.asarray(found, np.result_type(np.asarray(found), float))
    with np.errstate(all="ignore"):
        if found.size == 1 or not are_separate(f, found):
            return root_of(f, found, converged, tolerance)
        x, is_simple = separate_roots(
            lambda x: as_array(f(x)), found, *accuracy(found, converged, tolerance)
        )
        if x is None or not is_simple.all():
            why = f"an element of the result of {solve.name} that is not a simple root"
            x = np.where(is_simple, found if x is None else x, solve.spoiled(found, why))
        f(x)  # leave what the function stores as it is at the root
    return x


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


@solver(
    optimize.newton,
    callbacks=FUNCTIONS,
    guides=(1, *GUIDES),
    sample=(lambda x: x**3 + x - 1, 0.5, {"tol": 1e-14}),
)
def _newton(solve: Solve) -> object:
    is_full, is_one = solve.get("full_output"), np.size(solve.get("x0")) == 1
    found = solve.value[0] if is_full else solve.value
    if not is_one and found.dtype.kind in "iu":  # the start, which was the root already
        found = found * 1.0
        solve.value = solve.value._replace(root=found) if is_full else found
    # It need not raise if it fails, and then only the distance to the root tells.
    converged = is_one and (solve.value[1].converged if is_full else solve.get("disp", True))
    x = _roots(solve, solve.f, found, converged, plain(solve.get("tol", _NEWTON_TOLERANCE)))
    return x if not is_full else (x, {"root": x}) if is_one else (x,)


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
    # The residual stays zero, but the QR factors in the report have no slope.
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
    guides=(1, "iter", *GUIDES),
)
def _large_scale(solve: Solve) -> object:
    return root_of(solve.f, solve.value, solve.get("iter") is None)


@solver(optimize.fixed_point, guides=(1, *GUIDES))
def _fixed_point(solve: Solve) -> object:
    return _roots(solve, lambda x: operand(solve.f(x)) - x, solve.value)
