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
    cdef public int doubts
    cdef public object refusal
    cdef public object singularity
    cdef public long long flat_hits
    cdef public bint trusts_flat
    cdef public object grid
    cdef public object session
    cdef public double point_size
    cdef public object point_sizes
    cdef public object edges
    cdef public long long ties
    cdef public long long idle_ties
    cdef public bint equal_by_value
    cdef Unit earlier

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
