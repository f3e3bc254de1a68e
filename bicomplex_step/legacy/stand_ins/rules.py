"""Stand-ins for the functions that have a rule, but no protocol by which a step would find it."""

from __future__ import annotations

import ctypes
from functools import partial
from types import BuiltinFunctionType, FunctionType, MethodType

import numpy as np

from bicomplex_step.dispatch import apply, binding, registry
from bicomplex_step.dispatch.parts import holds_steps
from bicomplex_step.dispatch.solvers import FORWARDED, each_item
from bicomplex_step.dispatch.types import LibraryFunction, UserFunction
from bicomplex_step.dispatch.user_functions import Translated, disguised
from bicomplex_step.legacy.runtime import callables, casts, gates, tables
from bicomplex_step.legacy.runtime.interfaces import Callee
from bicomplex_step.legacy.stand_ins import step_gate
from bicomplex_step.legacy.stand_ins.numpy import contents, steppable
from bicomplex_step.legacy.stand_ins.numpy.calls import DISPATCHER
from bicomplex_step.scalar import held_steps


def _numbers(x: object) -> object:
    """Return what compiled code would read from an object of the legacy code."""
    if type(x) is float or type(x) is int:
        return x
    is_scalar = (
        gates.is_user_object(x) and not held_steps.is_qarray(x) and not getattr(x, "ndim", 0)
    )
    return contents(casts.as_scalar(x, "__complex__") if is_scalar else x)


def _translated(callback: UserFunction) -> Callee:
    return disguised(Translated(gates.resolve(callback), _numbers), callback)


def _callback(x: object) -> object:
    return _translated(x) if callable(x) and not isinstance(x, type) else _numbers(x)


def _takes_a_count(f: object) -> bool:
    """Recognise ``double f(int n, double *x)``, which Python cannot call as QUADPACK does."""
    kinds = getattr(f, "argtypes", None) if step_gate.is_c_function(f) else None
    return bool(kinds and kinds[0] is ctypes.c_int)


def _with_callbacks(
    rule: registry.Rule, routine: LibraryFunction, /, *args: object, **kwargs: object
) -> object:
    """Apply a rule even if no argument holds a step, since one may come out of a callback."""
    given, options = binding.bind(routine, args, kwargs)
    if not given or not callable(given[0]) or _takes_a_count(given[0]):  # compiled, or an error
        return callables.call_opaque(routine, *args, **kwargs)

    def prepared(slot: int | str, x: object) -> object:
        if slot in FORWARDED:
            return x
        if slot in rule.callbacks:
            return _translated(x) if slot == 0 and callable(x) else each_item(_callback, x)
        if isinstance(x, (FunctionType, MethodType, BuiltinFunctionType, partial)):
            return gates.resolve(x)
        if slot in rule.by or slot in rule.guides:
            return _numbers(x)
        return held_steps.released(x)

    given = [prepared(*pair) for pair in enumerate(given)]
    result = apply.call_bound(rule, given, {k: prepared(k, x) for k, x in options.items()})
    return steppable(result, ()) if rule.by else result


def _by_rule(
    rule: registry.Rule, routine: LibraryFunction, /, *args: object, **kwargs: object
) -> object:
    args = tuple(map(contents, args))
    if rule.kind == "inner" and rule.formula is not None:  # its steps may be within objects
        if (result := rule.formula(*args, **kwargs)) is not NotImplemented:
            return steppable(result, (*args, *kwargs.values()))
    elif holds_steps([*args, *kwargs.values()]):
        return steppable(apply.call(rule, args, kwargs), ())
    return callables.call_library(routine, *args, **kwargs)


_rules_seen = 0


def stand_in_for_rules() -> None:
    global _rules_seen
    registry.load()
    if len(rules := registry.RULES) != _rules_seen:
        for function, rule in list(rules.items()):
            if type(function) not in (np.ufunc, DISPATCHER) and function not in tables.REGISTERED:
                tables.KEYED_TYPES.update({type(function)} - {FunctionType, BuiltinFunctionType})
                stand_in = partial(_with_callbacks if rule.callbacks else _by_rule, rule)
                if rule.kind == "inner":  # it searches its objects for steps itself
                    tables.stands_in_for(function)(partial(stand_in, function))
                else:
                    step_gate.with_steps(function)(stand_in)
        _rules_seen = len(rules)
