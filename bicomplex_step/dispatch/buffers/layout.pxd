# optimise: lightly
cimport cython
from bicomplex_step.dispatch.buffers cimport memory

@cython.locals(lowest=Py_ssize_t, axis=int)
cdef Py_ssize_t _offset(view, base) except? -1
cpdef bint is_basic(key) except -1

@cython.locals(width=int)
cpdef laid_out(template, part)
