"""``scipy.special``. The functions that ``math`` has too are in ``elementary``."""

from bicomplex_step.rules.scipy.special import (
    bessel,
    convenience,
    distributions,
    elliptic,
    equations,
    gamma,
    integrals,
    orthogonal,
)

__all__ = [
    "bessel",
    "convenience",
    "distributions",
    "elliptic",
    "equations",
    "gamma",
    "integrals",
    "orthogonal",
]
