"""Stand-ins for NumPy. The names here are those that the gates and other stand-ins call."""

import numpy as np

from bicomplex_step.array.qarray import QArray
from bicomplex_step.legacy.stand_ins.numpy import iterators, matrices, vectorize
from bicomplex_step.legacy.stand_ins.numpy.calls import call_library, call_method
from bicomplex_step.legacy.stand_ins.numpy.objects import contents
from bicomplex_step.legacy.stand_ins.numpy.operators import (
    inherited,
    on_plain_array,
    store_in_plain_array,
    with_object,
    with_sequence,
)
from bicomplex_step.legacy.stand_ins.short_cuts import steppable

TYPES = np.ndarray, QArray, np.number

__all__ = [
    "TYPES",
    "call_library",
    "call_method",
    "contents",
    "inherited",
    "iterators",
    "matrices",
    "on_plain_array",
    "steppable",
    "store_in_plain_array",
    "vectorize",
    "with_object",
    "with_sequence",
]
