"""``scipy.interpolate``. Its Python code runs as it is, and these stand in for the rest."""

from bicomplex_step.rules.scipy.interpolate import fits, polynomials, splines, tables

__all__ = ["fits", "polynomials", "splines", "tables"]
