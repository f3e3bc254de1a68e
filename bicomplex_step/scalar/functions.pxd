cimport cython
from bicomplex_step.scalar cimport arithmetic
from bicomplex_step.scalar cimport kernels
from bicomplex_step.scalar cimport machine
from bicomplex_step.scalar cimport number

@cython.final
cdef class Function:
    cdef readonly str name
    cdef readonly object plain
    cdef readonly tuple factors
    cdef readonly double coefficient
    cdef int kernel
    cdef object factor, quiet_factor
    cdef readonly bint has_parameter
    cdef readonly bint divides
    cdef readonly bint by_value, by_argument

@cython.locals(
    value=cython.doublecomplex, factor=cython.doublecomplex, slope=cython.doublecomplex,
    is_real=bint, is_numpy=bint,
)
cpdef lift(Function function, number.QStep z, parameter=*)
