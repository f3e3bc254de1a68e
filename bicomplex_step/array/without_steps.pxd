# optimise: lightly
from bicomplex_step cimport machine
from bicomplex_step.array cimport storage
from bicomplex_step.dispatch cimport parts
from bicomplex_step.dispatch.buffers cimport memory

cdef object _ndarray, _may_share_memory
cdef tuple _NUMBERS

cpdef unboxed(x, list given)
cdef bint _overlap(a, b) except -1
cdef _expose(array)
cdef _view(result, source)
cpdef steppable(result, given)
cdef _each_steppable(results, given)
cpdef call(function, args, dict kwargs, list given)
