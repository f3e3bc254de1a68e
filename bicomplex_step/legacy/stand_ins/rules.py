"""Stand-ins for the functions that have a rule, but no protocol by which a step would find it."""

from __future__ import annotations

from functools import partial
from types import BuiltinFunctionType, FunctionType

import numpy as np

from bicomplex_step.dispatch import apply, registry
from bicomplex_step.dispatch.parts import holds_steps
from bicomplex_step.legacy.runtime import callables, tables
from bicomplex_step.legacy.runtime.tables import stands_in_for
from bicomplex_step.legacy.stand_ins.numpy import _DISPATCHER, _contents, steppable


def _by_rule(rule: registry.Rule, /, *args: object, **kwargs: object) -> object:
    args = tuple(map(_contents, args))
    if holds_steps([*args, *kwargs.values()]):
        return steppable(apply.call(rule, args, kwargs), ())
    return callables.call_library(rule.function, *args, **kwargs)


_rules_seen = 0


def stand_in_for_rules() -> None:
    global _rules_seen
    registry.load()
    if len(rules := registry.RULES) != _rules_seen:
        for function, rule in list(rules.items()):
            if type(function) not in (np.ufunc, _DISPATCHER) and function not in tables.REGISTERED:
                tables.KEYED_TYPES.update({type(function)} - {FunctionType, BuiltinFunctionType})
                stands_in_for(function)(partial(_by_rule, rule))
        _rules_seen = len(rules)
