"""Fit a circuit to a complex impedance spectrum, with an exact Jacobian."""

import numpy as np
from scipy.optimize import least_squares

from bicomplex_step import jacobian

OMEGA = np.logspace(0, 6, 40)
TRUE = np.array([20.0, 250.0, 4e-6, 0.85])


def impedance(parameters):
    """A resistor, in series with a resistor and a constant-phase element in parallel."""
    series, parallel, admittance, exponent = parameters
    return series + 1 / (1 / parallel + admittance * (1j * OMEGA) ** exponent)


MEASURED = impedance(TRUE)


def residuals(parameters):
    misfit = (impedance(parameters) - MEASURED) / np.abs(MEASURED)
    return np.concatenate([misfit.real, misfit.imag])


fit = least_squares(
    residuals,
    x0=[10.0, 100.0, 1e-5, 0.7],
    jac=lambda parameters: jacobian(residuals, parameters),
    x_scale="jac",
    gtol=1e-15,
    xtol=1e-15,
)
print("fitted:", fit.x)
