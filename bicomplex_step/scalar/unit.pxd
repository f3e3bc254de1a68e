cimport cython
from bicomplex_step.scalar cimport machine

@cython.final
cdef class Unit:
    cdef readonly double h
    cdef readonly bint tiny
    cdef readonly long long serial
    cdef readonly bint at_complex_point
    cdef readonly unsigned long thread
    cdef public bint finished, was_hashed
    cdef public double point_size
    cdef public object session, grid, watchers, inputs, spares
    cdef Unit earlier

cdef class Slopes:
    cpdef combined(self, double complex f, other, double complex g, bint is_real)
    cpdef double largest(self) except? -1

cdef Unit _newest

@cython.locals(unit=Unit)
cpdef Unit new_unit(double h, bint at_complex_point)
cpdef start(Unit unit)
cpdef finish(Unit unit)

cpdef Unit outermost()
cdef void _link(Unit unit) noexcept

@cython.locals(later=Unit)
cdef void _unlink(Unit unit) noexcept

@cython.locals(found=Unit, unit=Unit)
cdef Unit _oldest_here()

@cython.locals(unit=Unit, this=Unit)
cpdef _end_other_threads()
