# optimise: lightly
cimport cython
from bicomplex_step.dispatch cimport parts
from bicomplex_step.dispatch.buffers cimport loops, memory
from bicomplex_step.scalar cimport unit as units
from bicomplex_step.scalar.doubts cimport divisors

cdef bint _is_watched(units.Unit unit, value) except -1

@cython.locals(rate=double)
cdef double note_divisor(units.Unit unit, value, slope) except? -1

@cython.locals(count=Py_ssize_t, index=Py_ssize_t, term=double)
cdef note_sum(units.Unit unit, total, slope, a, b)

@cython.locals(reach=double)
cdef note_quotient(units.Unit unit, v, s, w, t)
