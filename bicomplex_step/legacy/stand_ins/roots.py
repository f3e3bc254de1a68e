"""Stand-ins for SciPy's compiled root finders, by the implicit function theorem.

SciPy finds the root from plain values. The step is then solved for at that root, so the
derivative depends neither on the starting point nor on the solver's tolerance. The other
optimisers refuse a step: one that only compares values would return a slope of zero.
"""

from __future__ import annotations

import functools
import inspect
from functools import partial
from typing import Any

import numpy as np
import scipy.optimize

from bicomplex_step.differentiate.jacobians import jacobian
from bicomplex_step.dispatch import parts
from bicomplex_step.dispatch.parts import as_array, holds_steps, plain
from bicomplex_step.errors.call_names import name_of
from bicomplex_step.errors.kinds import NotDifferentiableError
from bicomplex_step.legacy.runtime import callables, gates, reporting, sessions
from bicomplex_step.legacy.runtime.tables import stands_in_for
from bicomplex_step.scalar.number import without_numpy
from bicomplex_step.scalar.parts import units_of
from bicomplex_step.scalar.watching import refusals

_NEWTON_STEPS = 8


def _polished(residual: Any, found: Any) -> tuple[Any, Any] | None:
    """Return the root to rounding and the inverse Jacobian there, unless it is no simple root."""
    root, inverse = found, None
    for _ in range(_NEWTON_STEPS):
        try:
            earlier, inverse = inverse, np.linalg.inv(plain(jacobian(residual, root)))
        except np.linalg.LinAlgError:
            return None
        move = inverse @ plain(residual(root))
        # Only near a simple root does Newton's method come to rest, and the Jacobian with it.
        if (
            earlier is not None
            and np.abs(inverse - earlier).max() <= 1e-9 * np.abs(inverse).max()
            and np.abs(move).max() <= 1e-9 * np.abs(root).max() + 1e-14
        ):
            return (root, inverse) if np.allclose(root, found, rtol=1e-2, atol=1e-6) else None
        root = root - move
    return None


def _stepped_root(name: str, residual: Any, found: Any) -> Any:
    orders = len(set(units_of(residual(found))))
    if not orders:
        return found
    polished = _polished(residual, found)
    if polished is None:
        raise NotDifferentiableError(
            f"scipy.optimize.{name} stopped at {found}, which is not a simple root of its "
            "function, so the result has no derivative there."
        )
    root, inverse = polished
    for _ in range(orders):  # each pass makes one more order of the step right
        root = root - inverse @ parts.with_value(residual(root), np.zeros(len(found)))
    return parts.with_value(root, found)


def _solve(routine: Any, signature: inspect.Signature, /, *args: Any, **kwargs: Any) -> Any:
    given = signature.bind(*args, **kwargs).arguments
    first = next(iter(given))
    function, extra = gates.resolve(given.pop(first)), given.pop("args", ())
    extra = extra if isinstance(extra, tuple) else (extra,)
    is_scalar, stepped = "x0" not in given, False

    def on_values(f: Any, x: Any) -> Any:
        nonlocal stepped
        result = f(x if is_scalar else parts.writable(x), *extra)
        stepped = stepped or holds_steps(result)
        return plain(result)

    def residual(x: Any) -> Any:
        point = without_numpy(x[0]) if is_scalar else parts.writable(x.copy())
        return np.ravel(as_array(function(point, *extra)))

    options = {name: plain(x) for name, x in given.items()}
    if options.get("fprime") is not None:
        options["fprime"] = partial(on_values, gates.resolve(options["fprime"]))
    result = routine(partial(on_values, function), **options)
    root, *reports = result if type(result) is tuple else (result,)
    if stepped:
        root = _stepped_root(routine.__name__, residual, np.atleast_1d(root))
        if is_scalar:
            root = without_numpy(root[0])
            for report in reports:
                report.root = root
        elif reports:  # the residual stays zero, but nothing says how the factors move
            for name in ("fjac", "r", "qtf"):
                why = f"`{name}` in the report of scipy.optimize.fsolve, which has no slope"
                reports[0][name] = reporting.undefined(reports[0][name], list(units_of(root)), why)
    root = parts.writable(root)
    return (root, *reports) if reports else root


for _name in ("bisect", "brenth", "brentq", "ridder", "fsolve"):
    _routine = getattr(scipy.optimize, _name)
    stands_in_for(_routine)(partial(_solve, _routine, inspect.signature(_routine)))


def _search(routine: Any, /, *args: Any, **kwargs: Any) -> Any:
    """Run an optimiser whose result would not follow a step in its objective."""

    def refusing(objective: Any) -> Any:
        @functools.wraps(objective)  # curve_fit reads the signature
        def checked(*given: Any) -> Any:
            result = gates.resolve(objective)(*given)
            if steps := sessions.steps_in(result):
                raise refusals.refuse_all(steps, "search", name_of(routine))
            return sessions.released(result)

        return checked

    given = [refusing(x) if callables.is_callback(x) else x for x in args[:1]]
    named = {name: refusing(x) for name, x in kwargs.items() if name in ("f", "fun", "func")}
    return callables.call_opaque(routine, *given, *args[1:], **(kwargs | named))


for _name in """
    minimize minimize_scalar golden brent fminbound fmin fmin_powell fmin_cg fmin_bfgs brute
    differential_evolution basinhopping dual_annealing shgo direct
    root least_squares leastsq curve_fit
""".split():
    _routine = getattr(scipy.optimize, _name)
    stands_in_for(_routine)(partial(_search, _routine))
