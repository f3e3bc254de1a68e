# optimise: lightly
from bicomplex_step.dispatch cimport parts
from bicomplex_step.dispatch.buffers cimport loops, memory

cdef _common_layout(v, w)
cdef bint _are_far_apart(a, b) except -1
