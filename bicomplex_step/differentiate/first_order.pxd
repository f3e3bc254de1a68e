cimport cython
from bicomplex_step.core cimport machine, number
from bicomplex_step.core cimport unit as units

@cython.locals(
    is_real=bint, is_numpy=bint, unit=units.Unit, point=cython.doublecomplex,
    seeded=number.QStep, out=number.QStep,
)
cdef _first_order(f, z, h, args, bint with_value)
