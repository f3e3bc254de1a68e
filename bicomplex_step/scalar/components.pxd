cimport cython
from bicomplex_step.scalar cimport arithmetic
from bicomplex_step cimport machine
from bicomplex_step.scalar cimport number

@cython.locals(stepped=number.QStep)
cdef bint _has_plain_parts(x, number.QStep like)

@cython.locals(stepped=number.QStep)
cdef double _slope_of(x)

@cython.locals(like=number.QStep, value=cython.doublecomplex, slope=cython.doublecomplex)
cpdef join(real, imag)

@cython.locals(like=number.QStep, plain=cython.doublecomplex)
cpdef with_plain_bits(x, value)

cdef object _phase, _rect, _atan2, _hypot

@cython.locals(slope=cython.doublecomplex)
cdef _with_phase(number.QStep x, double angle)

@cython.locals(point=number.QStep)
cpdef arctangent(y, x)

@cython.locals(point=number.QStep, size=double)
cpdef length(x, y)
cpdef phase(number.QStep x)

@cython.locals(
    like=number.QStep, angle=double, turn=cython.doublecomplex, slope=cython.doublecomplex
)
cpdef rect(r, phi)
