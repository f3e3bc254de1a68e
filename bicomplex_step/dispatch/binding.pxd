# optimise: lightly
cimport cython

cdef object _NoValue

@cython.locals(fixed=Py_ssize_t, place=Py_ssize_t, names=list, named=dict, defaults=dict, name=str)
cpdef tuple bind(function, args, kwargs)
@cython.locals(kept=dict, name=str)
cpdef dict without_overwriting(options)
cpdef unhandled(rule, options)
