cimport cython
from bicomplex_step.dispatch cimport parts
from bicomplex_step.dispatch.buffers cimport loops, memory
from bicomplex_step.scalar cimport unit as units
from bicomplex_step.scalar.doubts cimport divisors

cdef object _ONE

cdef _handed_over(part, like, int width)

@cython.locals(box=parts.Box)
cpdef read(result, units.Unit unit, bint with_value)

@cython.locals(size=double)
cpdef seeded(z, units.Unit unit)
