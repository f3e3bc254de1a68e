cimport cython
from bicomplex_step.scalar cimport arithmetic
from bicomplex_step.scalar cimport kernels
from bicomplex_step.scalar cimport machine
from bicomplex_step.scalar cimport number
from bicomplex_step.scalar cimport series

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

@cython.final
cdef class _Call:
    cdef Function function
    cdef object parameter
    cdef number.QStep z, result
    cdef int depth

@cython.locals(argument=series.Series, tape=series.Tape, call=_Call, order=int, done=Py_ssize_t)
cdef _lift_series(Function function, number.QStep z, parameter)

@cython.locals(tape=series.Tape, call=_Call, found=number.QStep, is_constant=bint, is_complex=bint)
cdef number.QStep _recorded(Function function, number.QStep z, series.Series argument, parameter)

@cython.locals(function=Function, z=number.QStep)
cdef series.Series _series_of_factor(_Call call)
