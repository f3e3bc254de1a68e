"""The derivative rules of special functions, for ``math`` and ``scipy.special`` alike.

Names are SciPy's, and formulas are as in ``rules``. Besides functions, ``m`` has ``plain(z)``
and ``piecewise(condition, if_true, if_false, *arguments)``.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

from bicomplex_step.scalar.rules import Rule, over, times

_ROOT_PI = math.sqrt(math.pi)


def _rgamma_factor(m: Any, z: Any, w: Any) -> Any:
    def reflected(z: Any, w: Any) -> Any:
        nearest = m.rint(m.plain(z).real)
        angle, sign = math.pi * (z - nearest), 1 - 2 * (nearest % 2)
        psi = m.polygamma(0, 1 - z)
        return sign * m.gamma(1 - z) * (m.cos(angle) - m.sin(angle) * psi / math.pi)

    # Each zero of w meets a pole of psi.
    among_zeros = (m.plain(z).real < 0.5) & (abs(m.plain(z).imag) < 1)
    return m.piecewise(among_zeros, reflected, lambda z, w: -w * m.polygamma(0, z), z, w)


def _lambertw_factor(m: Any, z: Any, w: Any) -> Any:
    # The two are equal, but w / z is 0 / 0 at the origin, and exp magnifies a large w's error.
    ratio = m.piecewise(abs(m.plain(w)) < 1, lambda z, w: m.exp(-w), lambda z, w: w / z, z, w)
    return ratio / (1 + w)


def _cylinder(name: str, sign: int, coefficient: float) -> Callable[[Any], Rule]:
    """Use both neighbouring orders: the forms with one divide by ``z``, and cancel near zero."""
    return lambda v: times(
        lambda m, z, w: getattr(m, name)(v - 1, z) + sign * getattr(m, name)(v + 1, z), coefficient
    )


def _next_derivative(name: str) -> Callable[[Any], Rule]:
    return lambda n: times(lambda m, z, w: getattr(m, name)(n + 1, z))


# Functions with parameters, which come before z: each entry maps the parameters to a rule.
FAMILIES: dict[str, Callable[..., Rule]] = {
    "jv": _cylinder("jv", -1, 0.5),
    "yv": _cylinder("yv", -1, 0.5),
    "iv": _cylinder("iv", 1, 0.5),
    "kv": _cylinder("kv", 1, -0.5),
    "hankel1": _cylinder("hankel1", -1, 0.5),
    "hankel2": _cylinder("hankel2", -1, 0.5),
    "lambertw": lambda k, tolerance: times(_lambertw_factor),
    "zeta": lambda s: times(lambda m, z, w: -s * m.zeta(s + 1, z)),
    # Closed forms of these n-th derivatives cancel, so each has a routine of its own.
    "polygamma": _next_derivative("polygamma"),
    "wofz_derivative": _next_derivative("wofz_derivative"),
    "erfcx_derivative": _next_derivative("erfcx_derivative"),
    "dawsn_derivative": _next_derivative("dawsn_derivative"),
    "spence_derivative": _next_derivative("spence_derivative"),
}

RULES: dict[str, Rule] = {
    "gamma": times(lambda m, z, w: w * m.polygamma(0, z)),
    "gammaln": times(lambda m, z, w: m.polygamma(0, z)),
    "loggamma": times(lambda m, z, w: m.polygamma(0, z)),
    "rgamma": times(_rgamma_factor),
    "psi": FAMILIES["polygamma"](0),
    "erf": times(lambda m, z, w: m.exp(-z * z), 2 / _ROOT_PI),
    "erfc": times(lambda m, z, w: m.exp(-z * z), -2 / _ROOT_PI),
    "erfi": times(lambda m, z, w: m.exp(z * z), 2 / _ROOT_PI),
    "erfinv": times(lambda m, z, w: m.exp(w * w), _ROOT_PI / 2),
    "erfcinv": times(lambda m, z, w: m.exp(w * w), -_ROOT_PI / 2),
    "ndtr": times(lambda m, z, w: m.exp(-z * z / 2), 1 / math.sqrt(math.tau)),
    "ndtri": times(lambda m, z, w: m.exp(w * w / 2), math.sqrt(math.tau)),
    "expit": times(lambda m, z, w: m.sech_squared(z / 2), 0.25),
    "logit": over(lambda m, z, w: z * (1 - z)),
    "wofz": FAMILIES["wofz_derivative"](0),
    "erfcx": FAMILIES["erfcx_derivative"](0),
    "dawsn": FAMILIES["dawsn_derivative"](0),
    "spence": FAMILIES["spence_derivative"](0),
    "exp1": times(lambda m, z, w: m.exp(-z) / z, -1.0),
    "expi": times(lambda m, z, w: m.exp(z) / z),
    **{f"{kind}{order}": FAMILIES[f"{kind}v"](order) for kind in "jyik" for order in (0, 1)},
    # The four results of airy.
    "ai": times("ai_prime"),
    "ai_prime": times(lambda m, z, w: z * m.ai(z)),
    "bi": times("bi_prime"),
    "bi_prime": times(lambda m, z, w: z * m.bi(z)),
}
