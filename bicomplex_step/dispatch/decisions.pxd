# optimise: lightly
from bicomplex_step.dispatch cimport parts
from bicomplex_step.dispatch.buffers cimport loops, memory
from bicomplex_step.scalar cimport quiet

cdef _common_layout(v, w)
cdef bint _are_far_apart(a, b) except -1
