cimport cython
from bicomplex_step cimport machine
from bicomplex_step.slopes cimport kind as kinds

@cython.final
cdef class Unit:
    cdef public kinds.Kind kind
    cdef readonly long long serial
    cdef readonly bint at_complex_point
    cdef public double point_size, divisor_rate, cancelled_over
    cdef readonly unsigned long thread
    cdef double made_at
    cdef public bint finished, was_hashed, has_kept_steps
    cdef readonly Unit owner
    cdef Unit earlier, twin
    cdef public object session, spares, doubts, grid, jump_search, loop_tests
    cdef public long long orderings

cdef Unit _newest
cdef int _SEARCH_LENGTH

@cython.locals(unit=Unit)
cpdef Unit new_unit(kinds.Kind kind, bint at_complex_point)

@cython.locals(owned=Unit)
cpdef Unit owned_unit(Unit unit, kinds.Kind kind)
cpdef Unit plain_twin(Unit unit)
cpdef make_oldest(Unit unit)
cpdef doubts_of(Unit unit)
cpdef bint may_be_a_search(Unit unit, bint is_constant) noexcept
cpdef bint is_in_doubt(Unit unit, bint is_nonanalytic, bint may_be_flat, bint is_constant) except -1
cpdef start(Unit unit)
cpdef finish(Unit unit)

cpdef Unit outermost()

@cython.locals(unit=Unit)
cpdef Unit running_unit()

@cython.locals(unit=Unit)
cpdef bint all_nest()
cdef void _link(Unit unit) noexcept

@cython.locals(later=Unit)
cdef void _unlink(Unit unit) noexcept

@cython.locals(found=Unit, unit=Unit)
cdef Unit _oldest_here()

@cython.locals(unit=Unit, this=Unit)
cpdef _end_other_threads()
