# optimise: lightly
cimport cython
from bicomplex_step.slopes.kind cimport Kind, Slope

cdef class ByColumns(Kind):
    cdef public Py_ssize_t inputs_that_fit

cdef class Columns(Slope):
    pass
