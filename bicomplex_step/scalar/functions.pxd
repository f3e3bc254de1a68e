cimport cython
from bicomplex_step.scalar cimport arithmetic
from bicomplex_step.scalar cimport kernels
from bicomplex_step cimport machine
from bicomplex_step.scalar cimport number
from bicomplex_step.scalar cimport unit as units
from bicomplex_step.slopes cimport kind as kinds
from bicomplex_step.scalar cimport quiet

@cython.final
cdef class Function:
    cdef readonly str name
    cdef readonly object plain
    cdef readonly tuple factors
    cdef readonly double coefficient
    cdef readonly int kernel
    cdef readonly object factor
    cdef object quiet_factor
    cdef readonly bint has_parameter
    cdef readonly bint divides
    cdef readonly bint by_value, by_argument, is_logarithm

@cython.locals(
    value=cython.doublecomplex, factor=cython.doublecomplex, slope=cython.doublecomplex,
    is_real=bint, is_numpy=bint,
)
cpdef lift(Function function, number.QStep z, parameter=*)

@cython.locals(kind=kinds.Kind, probed=number.QStep)
cdef _lift_by_kind(Function function, number.QStep z, parameter)
cpdef tuple arguments(parameter, z)
