# optimise: lightly
cimport cython

cdef object _numpy, _error_state, _ignore_all

@cython.final
cdef class Quiet:
    cdef object token
