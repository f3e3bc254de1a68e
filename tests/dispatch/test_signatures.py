"""Each handler and stand-in against the real function's signature.

This file alone reads the internal tables, so that it covers whatever is added to them.
"""

import dis
import inspect
from functools import partial

import numpy as np
import pytest
import scipy.linalg
import scipy.spatial

from bicomplex_step import QArray, QStep, StepLostError, wrap
from bicomplex_step.dispatch.registry import RULES
from bicomplex_step.errors.call_names import name_of
from bicomplex_step.legacy.runtime import tables

tables.load()
FUNCTIONS = {
    function: rule.formula or rule.linear_map
    for function, rule in RULES.items()
    if rule.name.startswith(("numpy", "scipy")) and rule.kind in ("composed", "general")
    if not isinstance(function, np.ufunc)
}
STAND_INS = {
    function: stand_in
    for function, stand_in in tables.REGISTERED.items()
    if str(getattr(function, "__module__", None)).startswith(("numpy", "scipy"))
    and function not in RULES
}
# A formula gives the slope alone. These act through the real function, which gives the value.
VALUE_ONLY = {"keepdims", "overwrite_a", "overwrite_b", "overwrite_input", "check_finite"}
SAME_SLOPE = {np.sort: {"kind", "stable"}, np.prod: {"dtype"}, np.cumprod: {"dtype"}}
VALUE_ONLY |= {"overwrite_ab", "overwrite_c"}
SAME_SLOPE |= {
    np.isin: {"assume_unique"},
    scipy.spatial.distance.squareform: {"force", "checks"},  # both only check the input
    scipy.linalg.expm_frechet: {"method"},
    scipy.linalg.lu: {"p_indices"},
    scipy.linalg.matmul_toeplitz: {"workers"},
    scipy.linalg.solve_circulant: {"singular"},
    scipy.linalg.solve_continuous_are: {"balanced"},
    scipy.linalg.solve_discrete_are: {"balanced"},
}


def parameters(function):
    try:
        return inspect.signature(function).parameters
    except ValueError:
        return None


def cases(table):
    signed = [pair for pair in table.items() if parameters(pair[0]) is not None]
    return [pytest.param(*pair, id=name_of(pair[0])) for pair in signed]


def optional(function):
    return {name: p for name, p in parameters(function).items() if p.default is not p.empty}


def passes_on(handler):
    return any(p.kind is p.VAR_KEYWORD for p in parameters(handler).values())


def names_read(handler):
    while isinstance(handler := inspect.unwrap(handler), partial):
        handler = handler.func
    loads = [step.argval for step in dis.get_instructions(handler) if "LOAD" in step.opname]
    return {name for x in loads for name in (x if type(x) is tuple else [x]) if type(name) is str}


@pytest.mark.parametrize(("function", "handler"), cases(FUNCTIONS | STAND_INS))
def test_no_parameter_is_taken_and_then_ignored(function, handler):
    # A linear map's function need not read the value or the operands: it gets their slopes.
    options = {n for n, p in parameters(handler).items() if p.default is not p.empty}
    unread = options - names_read(handler)
    assert unread <= VALUE_ONLY | SAME_SLOPE.get(function, set())


@pytest.mark.parametrize(("function", "handler"), cases(FUNCTIONS | STAND_INS))
def test_defaults_are_the_real_ones(function, handler):
    theirs, ours = optional(function), optional(handler)
    shared = [name for name in theirs if name in ours and theirs[name].default is not np._NoValue]
    assert {n: ours[n].default for n in shared} == {n: theirs[n].default for n in shared}


@pytest.mark.parametrize(("function", "stand_in"), cases(STAND_INS))
def test_a_stand_in_takes_every_parameter(function, stand_in):
    named = {n for n, p in parameters(function).items() if p.kind is p.POSITIONAL_OR_KEYWORD}
    named |= {n for n, p in parameters(function).items() if p.kind is p.KEYWORD_ONLY}
    if getattr(function, "__name__", "") == "__new__":  # Python passes the class by position
        named.discard(next(iter(parameters(function))))
    if function is np.complex128 and named:  # older NumPy shows the signature of complex
        with pytest.raises(TypeError, match="keyword"):
            function(**dict.fromkeys(named, 1.0))
        named = set()
    assert passes_on(stand_in) or named <= set(parameters(stand_in))


UNHANDLED = [
    pytest.param(function, name, id=f"{name_of(function)}-{name}")
    for function, handler in FUNCTIONS.items()
    if parameters(function) is not None and not passes_on(handler)
    for name, p in optional(function).items()
    if name not in VALUE_ONLY | {"out"}
    and name not in parameters(handler)
    and p.kind is not p.POSITIONAL_ONLY
]


@pytest.mark.parametrize(("function", "name"), UNHANDLED)
def test_a_parameter_that_no_handler_names_is_refused_unless_at_its_default(function, name):
    rule = RULES[function]
    first, *rest = (x for x in rule.sample if type(x) is not dict)
    stepped = QArray(first, 1e-200) if np.ndim(first) else QStep(first, 1e-200)
    with pytest.raises(StepLostError, match=name):
        wrap(function)(stepped, *rest, **{name: object()})
    at_default = wrap(function)(stepped, *rest, **{name: optional(function)[name].default})
    assert repr(at_default) == repr(wrap(function)(stepped, *rest))
