"""``scipy.linalg``."""

from bicomplex_step.rules.scipy.linalg import basic

__all__ = ["basic"]
from bicomplex_step.rules.scipy.linalg import decompositions as decompositions
from bicomplex_step.rules.scipy.linalg import decompositions_eigen as decompositions_eigen
