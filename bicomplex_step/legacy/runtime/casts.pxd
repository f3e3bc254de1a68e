cimport cython
from bicomplex_step.scalar cimport held_steps
from bicomplex_step.scalar cimport components
from bicomplex_step.scalar cimport functions
from bicomplex_step cimport machine
from bicomplex_step.scalar cimport number
from bicomplex_step.legacy.runtime cimport gates

cdef object _MISSING

cpdef bint is_other_number(x)
cpdef as_scalar(x, str method)
cdef _extreme(builtin, tuple args, dict kwargs)

@cython.final
cdef class OfOneNumber:
    cdef functions.Function function
    cdef str conversion

@cython.final
cdef class Composed:
    cdef object routine, formula

@cython.final
cdef class Ufunc:
    cdef object ufunc, on_step, in_general

cdef bint _is_common(a, b)

@cython.locals(stepped=number.QStep)
cdef bint _is_python_float(x)
