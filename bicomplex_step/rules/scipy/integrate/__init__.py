"""The rules of ``scipy.integrate``."""

from bicomplex_step.rules.scipy.integrate import initial_values as initial_values
from bicomplex_step.rules.scipy.integrate import leibniz as leibniz
from bicomplex_step.rules.scipy.integrate import vectors as vectors
