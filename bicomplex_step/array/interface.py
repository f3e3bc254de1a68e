"""What code that runs without NumPy may ask of the arrays, by ``scalar.registry.arrays()``."""

import numpy as np

from bicomplex_step.array.arithmetic import binary, quickly
from bicomplex_step.array.protocols import (
    array_function,
    array_ufunc,
    qmath_function,
    scalar_attribute,
)
from bicomplex_step.array.qarray import QArray
from bicomplex_step.dispatch import decisions
from bicomplex_step.dispatch.apply import call, with_operands
from bicomplex_step.dispatch.parts import as_array, holds_steps, operand, plain

__all__ = [
    "TYPES",
    "array_function",
    "array_ufunc",
    "as_array",
    "binary",
    "call",
    "decisions",
    "holds_steps",
    "operand",
    "plain",
    "qmath_function",
    "quickly",
    "scalar_attribute",
    "with_operands",
]

TYPES = np.ndarray, QArray
