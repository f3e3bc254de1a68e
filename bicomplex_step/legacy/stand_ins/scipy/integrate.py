"""``nquad`` and ``cubature``, which have no rule, and run translated."""

from __future__ import annotations

from typing import Any

import numpy as np
from scipy import integrate

from bicomplex_step.dispatch import parts
from bicomplex_step.dispatch.private_names import private
from bicomplex_step.dispatch.types import Array, UserFunction
from bicomplex_step.legacy.runtime import callables, gates
from bicomplex_step.legacy.runtime.tables import stands_in_for
from bicomplex_step.rules.scipy.integrate.vectors import jump_term

# It keeps its integrand and limits in an object, where a search of the arguments misses steps.
_nested = private("scipy.integrate._quadpack_py._NQuad.integrate", "scipy.integrate.nquad")
stands_in_for(_nested)(lambda *args, **kwargs: callables.copy_of(_nested)(*args, **kwargs))


def _cubature(f: UserFunction, a: object, b: object, **options: Any) -> object:
    """Add the search for a jump that moves, which the slope of a weighted sum would miss."""
    if options.get("workers", 1) != 1 or parts.holds_steps(options.get("points")):
        return callables.call_library(integrate.cubature, f, a, b, **options)
    function, batches = gates.resolve(f), []

    def recorded(x: Array, *args: object) -> object:
        batches.append(np.array(parts.plain(x)))
        return function(x, *args)

    result = callables.copy_of(integrate.cubature)(recorded, a, b, **options)
    if result.subdivisions and parts.holds_steps(result.estimate):
        extra = tuple(options.get("args", ()))
        term = gates.resolve(jump_term)(f, np.concatenate(batches), batches[-1], extra)
        result.estimate = result.estimate + term if parts.holds_steps(term) else result.estimate
    return result


if hasattr(integrate, "cubature"):  # from SciPy 1.15
    stands_in_for(integrate.cubature)(_cubature)
