"""Stand-ins for ``scipy.sparse.linalg``, which are loaded only once it has been imported."""

from __future__ import annotations

from functools import partial

import numpy as np
from scipy.sparse import linalg

from bicomplex_step.dispatch import parts
from bicomplex_step.dispatch.declare import named
from bicomplex_step.dispatch.types import LibraryFunction
from bicomplex_step.legacy.runtime import callables, gates, tables
from bicomplex_step.legacy.runtime.interfaces import Callee
from bicomplex_step.legacy.runtime.tables import stands_in_for
from bicomplex_step.legacy.stand_ins.numpy import steppable
from bicomplex_step.rules.scipy.sparse import spectra, systems

_ITERATIVE = "bicg bicgstab cg cgs gcrotmk gmres lgmres minres qmr tfqmr"


def _solve(rule: Callee, solver: LibraryFunction, /, *args: object, **kwargs: object) -> object:
    if (result := rule(solver, *args, **kwargs)) is not NotImplemented:
        return result
    return callables.call_library(solver, *args, **kwargs)


def _by_plain_factors(method: LibraryFunction, /, *args: object, **kwargs: object) -> object:
    if parts.holds_steps([*args, *kwargs.values()]):
        return systems.by_plain_factors(method, *args, **kwargs)
    return steppable(callables.call_opaque(method, *args, **kwargs), ())


def _eigenpairs(solver: LibraryFunction, /, *args: object, **kwargs: object) -> object:
    try:
        return _solve(spectra.eigenpairs, solver, *args, **kwargs)
    except TypeError as error:  # name the cause, if it is a step that came out of an operator
        for x in (*args, *kwargs.values()):
            if isinstance(x, linalg.LinearOperator):
                product = gates.resolve(x.matvec)(np.ones(x.shape[1]))
                if parts.holds_steps(product):
                    name = f"scipy.sparse.linalg.{solver.__name__} of a LinearOperator"
                    raise parts.unsupported(name, product) from error
        raise


stands_in_for(systems.gstrf)(systems.factorised)
stands_in_for(systems.gssv)(systems.direct)
stands_in_for(linalg.spsolve_triangular)(
    partial(_solve, systems.triangular, linalg.spsolve_triangular)
)
tables.METHOD_CALLERS[linalg.SuperLU, "solve"] = _by_plain_factors
for _solver in named(linalg, _ITERATIVE):
    stands_in_for(_solver)(partial(_solve, systems.iterative, _solver))
for _solver in (linalg.eigs, linalg.eigsh):
    stands_in_for(_solver)(partial(_eigenpairs, _solver))
