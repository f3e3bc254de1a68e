"""Local minimisers. The global searches refuse a step."""

from __future__ import annotations

from collections.abc import Iterable, Mapping

import numpy as np
from scipy import optimize, sparse

from bicomplex_step.dispatch.declare import named, refused, solver
from bicomplex_step.dispatch.solvers import Solve
from bicomplex_step.rules.scipy.optimize.optimality import (
    FUNCTIONS,
    GUIDES,
    Constraint,
    gradient_of,
    minimum_of,
    within,
)
from bicomplex_step.rules.scipy.optimize.roots import without_derivatives
from bicomplex_step.rules.tools import (
    UserFunction,
    as_array,
    unsupported,
)
from bicomplex_step.scalar.registry import translated

# The other methods warn, and ignore them.
_TAKE_CONSTRAINTS = ("cobyla", "cobyqa", "slsqp", "trust-constr")
_TAKE_BOUNDS = (*_TAKE_CONSTRAINTS, "nelder-mead", "powell", "l-bfgs-b", "tnc")


def _bounds(bounds: optimize.Bounds | Iterable[tuple[object, object]] | None) -> list[Constraint]:
    if isinstance(bounds, optimize.Bounds):
        return within(bounds.lb, bounds.ub)
    if not (pairs := [] if bounds is None else list(bounds)):
        return []
    low = [-np.inf if pair[0] is None else pair[0] for pair in pairs]
    return within(low, [np.inf if pair[1] is None else pair[1] for pair in pairs])


def _constraint(given: optimize.LinearConstraint | optimize.NonlinearConstraint) -> Constraint:
    if isinstance(given, Mapping):
        high = 0.0 if given["type"].lower() == "eq" else np.inf
        return Constraint(lambda x: given["fun"](x, *given.get("args", ())), 0.0, high)
    if isinstance(given, optimize.NonlinearConstraint):
        return Constraint(given.fun, given.lb, given.ub)
    matrix = as_array(translated(given.A.toarray)() if sparse.issparse(given.A) else given.A)
    return Constraint(lambda x: matrix @ x, given.lb, given.ub)


# A step in the start matters, since a minimum that is not strict depends on it.
@solver(
    optimize.minimize,
    by=(0, 1, "bounds", "constraints"),
    callbacks=(*FUNCTIONS, "constraints"),
    guides=GUIDES,
)
def _minimize(solve: Solve) -> object:
    found, f, method = solve.value, without_derivatives(solve, "jac"), solve.get("method", "slsqp")
    limits = (
        _bounds(solve.get("bounds")) if callable(method) or method.lower() in _TAKE_BOUNDS else []
    )
    if callable(method) or method.lower() in _TAKE_CONSTRAINTS:
        given = solve.get("constraints") or ()
        if not isinstance(given, (list, tuple, dict)) and isinstance(given, Iterable):
            raise unsupported(f"{solve.name} with constraints not in a list", solve.spoiled(0.0))
        limits += map(_constraint, given if isinstance(given, (list, tuple)) else [given])
    x = minimum_of(f, found.x, limits, found.get("success", True))
    slopes = {"x": x}
    # In trust-constr, `jac` belongs to the constraints. Fixed variables may be left out of it.
    name = "grad" if "grad" in found else "jac"
    if np.shape(found.get(name)) == np.shape(x):
        slopes[name] = gradient_of(f, x)
    return slopes | {"fun": f(x)}  # last, since `f` may store what it computes


@solver(optimize.minimize_scalar, by=(0, "bounds"), guides=GUIDES)
def _minimize_scalar(solve: Solve) -> object:
    bounds = solve.get("bounds")
    limits = [] if bounds is None else within(*bounds)
    x = minimum_of(solve.f, solve.value.x, limits, solve.value.get("success", True))
    return {"x": x, "fun": solve.f(x)}


def _as_listed(solve: Solve, limits: list[Constraint], flag: int | None) -> object:
    """Lay out the result of an older interface, in which item ``flag`` is zero on success."""
    if type(solve.value) is not tuple:
        return minimum_of(solve.f, solve.value, limits)
    is_full = solve.get("full_output")
    x = minimum_of(solve.f, solve.value[0], limits, not (is_full and flag and solve.value[flag]))
    return (x, solve.f(x)) if is_full else (x,)


@solver(optimize.fminbound, by=(0, 1, 2), guides=GUIDES)
def _fminbound(solve: Solve) -> object:
    return _as_listed(solve, within(solve.get("x1"), solve.get("x2")), 2)


@solver(named(optimize, "brent golden"), guides=GUIDES)
def _bracketed(solve: Solve) -> object:
    return _as_listed(solve, [], None)


def _unconstrained(name: str, flag: int) -> None:
    solver(getattr(optimize, name), by=(0, 1), callbacks=(*FUNCTIONS, 2), guides=GUIDES)(
        lambda solve: _as_listed(solve, [], flag)
    )


for _name, _flag in {
    "fmin": 4,
    "fmin_powell": 5,
    "fmin_cg": 4,
    "fmin_bfgs": 6,
    "fmin_ncg": 5,
}.items():
    _unconstrained(_name, _flag)


def _objective(solve: Solve) -> UserFunction:
    return solve.f if solve.get("approx_grad") or solve.get("fprime") else lambda x: solve.f(x)[0]


@solver(optimize.fmin_l_bfgs_b, by=(0, 1, "bounds"), callbacks=FUNCTIONS, guides=GUIDES)
def _fmin_l_bfgs_b(solve: Solve) -> object:
    f = _objective(solve)
    x = minimum_of(f, solve.value[0], _bounds(solve.get("bounds")), not solve.value[2]["warnflag"])
    report = {"grad": gradient_of(f, x)}
    return x, f(x), report


@solver(
    optimize.fmin_tnc,
    by=(0, 1, "bounds"),
    callbacks=FUNCTIONS,
    guides=(*GUIDES, *"scale offset messages maxCGit eta stepmx accuracy fmin rescale".split()),
)
def _fmin_tnc(solve: Solve) -> object:
    found, _, code = solve.value
    return (minimum_of(_objective(solve), found, _bounds(solve.get("bounds")), code < 3),)


_UPPER_LIMITS = {"eqcons": 0.0, "f_eqcons": 0.0, "ieqcons": np.inf, "f_ieqcons": np.inf}


@solver(
    optimize.fmin_slsqp,
    by=(0, 1, "bounds", *_UPPER_LIMITS),
    callbacks=(*FUNCTIONS, *_UPPER_LIMITS, "fprime_eqcons", "fprime_ieqcons"),
    guides=(*GUIDES, "iter", "acc"),
)
def _fmin_slsqp(solve: Solve) -> object:
    limits = _bounds(solve.get("bounds"))
    for name, high in _UPPER_LIMITS.items():
        limits += [Constraint(solve.bound(g), 0.0, high) for g in solve.functions(name)]
    return _as_listed(solve, limits, 3)


# Its constraints share `args`, unless `consargs` is given, which is refused.
@solver(
    optimize.fmin_cobyla,
    by=(0, 1, 2),
    callbacks=(*FUNCTIONS, 2),
    guides=(*GUIDES, "rhobeg", "rhoend", "catol"),
)
def _fmin_cobyla(solve: Solve) -> object:
    limits = [Constraint(solve.bound(g), 0.0, np.inf) for g in solve.functions("cons")]
    return _as_listed(solve, limits, None)


# A search that only compares values would return a slope of zero.
refused(named(optimize, "brute differential_evolution basinhopping dual_annealing shgo direct"))
