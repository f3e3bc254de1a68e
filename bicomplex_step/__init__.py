"""Machine-precision derivatives of existing complex-valued code, by the quaternionic step."""

from bicomplex_step import qmath
from bicomplex_step.core.errors import NotDifferentiableError, NotHolomorphicError, StepLostError
from bicomplex_step.core.number import COMPILED, QStep
from bicomplex_step.differentiate.first_order import derivative, value_and_derivative
from bicomplex_step.differentiate.higher_order import derivatives, wirtinger

__all__ = [
    "COMPILED",
    "NotDifferentiableError",
    "NotHolomorphicError",
    "QStep",
    "StepLostError",
    "derivative",
    "derivatives",
    "qmath",
    "value_and_derivative",
    "wirtinger",
]
