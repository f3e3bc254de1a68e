# optimise: lightly
cimport cython
from bicomplex_step.dispatch.slopes cimport memory

@cython.locals(lowest=Py_ssize_t, axis=int)
cdef Py_ssize_t _offset(view, base) except? -1
