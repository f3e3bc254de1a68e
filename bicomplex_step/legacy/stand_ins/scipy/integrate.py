"""``nquad`` keeps its integrand and limits in an object, where no step shows in the arguments."""

from __future__ import annotations

from bicomplex_step.dispatch.private_names import private
from bicomplex_step.legacy.runtime import callables
from bicomplex_step.legacy.runtime.tables import stands_in_for

_nested = private("scipy.integrate._quadpack_py._NQuad.integrate", "scipy.integrate.nquad")
stands_in_for(_nested)(lambda *args, **kwargs: callables.copy_of(_nested)(*args, **kwargs))
