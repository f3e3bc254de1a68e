"""Stand-ins for direct calls of the products in BLAS."""

from __future__ import annotations

from functools import partial

from scipy.linalg import blas

from bicomplex_step.dispatch import parts
from bicomplex_step.dispatch.declare import named
from bicomplex_step.dispatch.types import LibraryFunction
from bicomplex_step.legacy.runtime import callables, gates, tables
from bicomplex_step.legacy.stand_ins.numpy import contents, steppable
from bicomplex_step.rules.scipy.linalg.blas import FORMULAS, with_slope


def _call(name: str, routine: LibraryFunction, /, *args: object, **kwargs: object) -> object:
    args, kwargs = tuple(map(contents, args)), {key: contents(x) for key, x in kwargs.items()}
    if not parts.holds_steps([*args, *kwargs.values()]):
        return callables.call_library(routine, *args, **kwargs)
    result, overwritten = with_slope(name, routine, args, kwargs)
    if overwritten is None:
        return steppable(result, ())
    gates.set_item(overwritten, ..., result)
    return overwritten


for _name in FORMULAS:
    for _routine in named(blas, _name):
        tables.KEYED_TYPES.add(type(_routine))
        tables.stands_in_for(_routine)(partial(_call, _name, _routine))
