"""``scipy.special``. The namesakes of ``math``'s functions are in ``elementary``."""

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
