"""Stand-ins for NumPy. The names here are those that the gates and other stand-ins call."""

from bicomplex_step.legacy.stand_ins.numpy import iterators, matrices, vectorize
from bicomplex_step.legacy.stand_ins.numpy.calls import call_library, call_method
from bicomplex_step.legacy.stand_ins.numpy.objects import contents
from bicomplex_step.legacy.stand_ins.numpy.operators import (
    inherited,
    store_in_plain_array,
    with_object,
    with_sequence,
)
from bicomplex_step.legacy.stand_ins.short_cuts import steppable

__all__ = [
    "call_library",
    "call_method",
    "contents",
    "inherited",
    "iterators",
    "matrices",
    "steppable",
    "store_in_plain_array",
    "vectorize",
    "with_object",
    "with_sequence",
]
