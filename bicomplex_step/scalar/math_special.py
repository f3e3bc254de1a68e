"""The special functions of ``math``, on real stepped scalars, with neither NumPy nor SciPy."""

from __future__ import annotations

import math
from functools import cache, partial
from types import SimpleNamespace

from bicomplex_step.scalar.functions import Function
from bicomplex_step.scalar.polygamma import polygamma
from bicomplex_step.scalar.special_rules import FAMILIES, RULES

_FLOATS = SimpleNamespace(
    sin=math.sin,
    log=math.log,
    rint=round,
    copysign=math.copysign,
    piecewise=lambda condition, if_true, if_false, x: if_true(x) if condition else if_false(x),
)
_STEPS = SimpleNamespace(exp=Function("exp", math.exp))


@cache
def _polygamma(n: int) -> Function:
    routine = partial(polygamma, _FLOATS, n)
    # A NumPy scalar would warn of an overflow, where a float raises.
    return Function("polygamma", lambda x: routine(float(x)), FAMILIES["polygamma"](n), _STEPS)


_STEPS.polygamma = lambda n, x: _polygamma(n)(x)

MATH_FUNCTIONS: dict[str, Function] = {
    "erf": Function("erf", math.erf, RULES["erf"], _STEPS),
    "erfc": Function("erfc", math.erfc, RULES["erfc"], _STEPS),
    "gamma": Function("gamma", math.gamma, RULES["gamma"], _STEPS),
    "lgamma": Function("lgamma", math.lgamma, RULES["gammaln"], _STEPS),
}
