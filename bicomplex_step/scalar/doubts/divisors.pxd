from bicomplex_step.scalar cimport unit as units

cdef double _steep, _far, _near_zero, _cancelled

cpdef void note_rate(units.Unit unit, double size, double slope) noexcept
cpdef note_number(units.Unit unit, double size, slope)
cpdef void note_cancelled(units.Unit unit, double term, double slope) noexcept
cpdef bint is_steep(units.Unit unit) noexcept
cpdef is_suspect(units.Unit unit, rate, size, value, slope)
cpdef bint may_have_lost_digits(units.Unit unit, double value, double slope) except -1
