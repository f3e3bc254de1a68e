cimport cython

cdef object _last_constant

@cython.locals(constants=tuple)
cpdef bint is_translated(code)
