"""``nquad`` keeps its integrand and limits in an object, where no step shows in the arguments."""

from __future__ import annotations

from scipy.integrate import nquad

from bicomplex_step.legacy.runtime import callables
from bicomplex_step.legacy.runtime.tables import stands_in_for

if "_NQuad" in nquad.__globals__:
    _nested = nquad.__globals__["_NQuad"].integrate
    stands_in_for(_nested)(lambda *args, **kwargs: callables.copy_of(_nested)(*args, **kwargs))
