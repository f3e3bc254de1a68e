cimport cython
from bicomplex_step.scalar cimport machine

@cython.final
cdef class Unit:
    cdef readonly double h
    cdef double made_at
    cdef readonly bint tiny
    cdef readonly long long serial
    cdef readonly bint at_complex_point
    cdef readonly unsigned long thread
    cdef public bint finished, was_hashed
    cdef public double point_size
    cdef public object session, grid, watchers, inputs, spares
    cdef public int order
    cdef public long long draw, orderings
    cdef public bint given_up
    cdef public object rows, comparisons
    cdef readonly Unit top
    cdef Unit earlier, lower

cdef class Slopes:
    cpdef combined(self, double complex f, other, double complex g, bint is_real)
    cpdef double largest(self) except? -1

cdef Unit _newest

cpdef bint was_given_up(Unit unit)

@cython.locals(lower=Unit)
cpdef Unit lower_of(Unit unit)

@cython.locals(unit=Unit)
cpdef Unit new_unit(double h, bint at_complex_point)
cpdef start(Unit unit)
cpdef finish(Unit unit)

cpdef Unit outermost()

@cython.locals(unit=Unit)
cpdef bint has_series()
cdef void _link(Unit unit) noexcept

@cython.locals(later=Unit)
cdef void _unlink(Unit unit) noexcept

@cython.locals(found=Unit, unit=Unit)
cdef Unit _oldest_here()

@cython.locals(unit=Unit, this=Unit)
cpdef _end_other_threads()
