"""A frozen multivariate normal keeps its covariance too deep for the usual search for steps."""

from __future__ import annotations

from functools import partial
from typing import Any

from scipy import stats

from bicomplex_step.dispatch.declare import named
from bicomplex_step.dispatch.types import LibraryFunction
from bicomplex_step.legacy.runtime import callables
from bicomplex_step.legacy.runtime.tables import stands_in_for
from bicomplex_step.scalar.held_steps import steps_in


def _on_frozen(method: LibraryFunction, self: Any, /, *args: object, **options: object) -> object:
    if steps_in(getattr(self, "cov_object", None)):
        return callables.copy_of(method)(self, *args, **options)
    return callables.call_library(method, self, *args, **options)


_FROZEN = type(stats.multivariate_normal())
for _method in named(_FROZEN, "pdf logpdf cdf logcdf entropy marginal"):
    stands_in_for(_method)(partial(_on_frozen, _method))
