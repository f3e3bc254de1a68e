"""Root finders, by the implicit function theorem. The other optimisers refuse a step."""

from __future__ import annotations

import numpy as np
from scipy import optimize

from bicomplex_step.dispatch.declare import implicit, named, refused
from bicomplex_step.rules.tools import VECTOR, Array


def _root(result: Array | tuple[Array, ...]) -> Array:
    return result[0] if isinstance(result, tuple) else result


implicit(
    named(optimize, "bisect brenth brentq ridder"),
    solution=_root,
    outputs=lambda result, dx, f, df: (dx, {"root": dx}) if type(result) is tuple else dx,
    guides=(1, 2, "xtol", "rtol", "maxiter", "full_output", "disp"),
    sample=(lambda x: x**3 + x - 1, 0.0, 2.0, {"xtol": 1e-15}),
)
implicit(
    optimize.fsolve,
    solution=_root,
    # The residual stays zero, but nothing says how the factors in the report move.
    outputs=lambda result, dx, f, df: (
        (dx, {"fvec": None}, None, None) if type(result) is tuple else dx
    ),
    callbacks=(0, "fprime"),
    guides=(1, *"fprime full_output col_deriv xtol maxfev band epsfcn factor diag".split()),
    sample=(lambda x: np.exp(x) + x[::-1] / 3 - 2 - VECTOR, VECTOR, {"xtol": 1e-12}),
)

# One that only compares values would return a slope of zero.
_SEARCHES = """
    minimize minimize_scalar golden brent fminbound fmin fmin_powell fmin_cg fmin_bfgs brute
    differential_evolution basinhopping dual_annealing shgo direct
    root least_squares leastsq curve_fit
"""
refused(named(optimize, _SEARCHES))
