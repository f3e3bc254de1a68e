"""The rules of ``scipy.integrate``."""

from bicomplex_step.rules.scipy.integrate import boundary_values as boundary_values
from bicomplex_step.rules.scipy.integrate import initial_values as initial_values
from bicomplex_step.rules.scipy.integrate import integrators as integrators
from bicomplex_step.rules.scipy.integrate import leibniz as leibniz
from bicomplex_step.rules.scipy.integrate import vectors as vectors
