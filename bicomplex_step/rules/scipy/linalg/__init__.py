"""``scipy.linalg``."""

from bicomplex_step.rules.scipy.linalg import basic

__all__ = ["basic"]
