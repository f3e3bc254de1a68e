"""A frozen multivariate normal keeps its covariance too deep for the usual search for steps."""

from __future__ import annotations

from functools import partial
from types import FunctionType

from bicomplex_step.dispatch.registry import RULES
from bicomplex_step.legacy.runtime import callables
from bicomplex_step.legacy.runtime.tables import stands_in_for
from bicomplex_step.rules.scipy.stats.normal_cdf import FrozenNormal
from bicomplex_step.scalar.held_steps import steps_in


def _on_frozen(method: FunctionType, self: object, /, *args: object, **options: object) -> object:
    if steps_in(getattr(self, "cov_object", None)):
        return callables.copy_of(method)(self, *args, **options)
    return callables.call_library(method, self, *args, **options)


for _name, _method in vars(FrozenNormal).items():
    if type(_method) is FunctionType and not _name.startswith("_") and _method not in RULES:
        stands_in_for(_method)(partial(_on_frozen, _method))
