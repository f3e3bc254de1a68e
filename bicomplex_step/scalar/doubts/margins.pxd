cimport cython
from bicomplex_step.scalar cimport unit as units

ctypedef fused real:
    double
    object

cdef double _near, _loose

cdef _sides(real a, real a_slope, real b, real b_slope, bint tie_is_above, real size, bint sideways)

@cython.locals(gap=double, reach=double)
cpdef bint may_be_near(units.Unit unit, double a, double b, double rate) noexcept
cpdef note_order(
    units.Unit unit, double a, double a_slope, double b, double b_slope, bint tie_is_above
)

@cython.locals(ends_a_loop=bint)
cpdef note_convergence(units.Unit unit, double size, double last_term, double bound)
cpdef note_stairs(units.Unit unit, double width, double slope)
cpdef sides(units.Unit unit, a, s, b, t, bint tie_is_above, size)
