"""The rules of ``scipy.integrate``."""

from bicomplex_step.rules.scipy.integrate import leibniz as leibniz
