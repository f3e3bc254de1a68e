cimport cython
from bicomplex_step cimport machine

@cython.final
cdef class Scalars:
    @cython.locals(x=double, y=double, larger=double)
    cdef double complex sqrt(self, double complex z) noexcept
    cdef double complex exp(self, double complex z) noexcept
    cdef double complex cosh(self, double complex z) noexcept
    cdef double complex times_i(self, double complex z) noexcept
    cdef double complex sech_squared(self, double complex z) noexcept

cdef Scalars _scalars

ctypedef fused space:
    Scalars
    object

ctypedef fused part:
    double complex
    object

cdef bint in_range(int kind, double complex z) noexcept
cdef double complex evaluate(int kind, double complex z) noexcept

ctypedef (double, double, double, double) Parts

@cython.locals(size=double)
cdef double complex exponential(double complex z) noexcept

@cython.locals(result=cython.doublecomplex)
cdef double complex integer_power(double complex z, long n) noexcept

@cython.locals(
    growth=double, angle=double, sin=double, cos=double, sinh=double, cosh=double,
    excess=double, size=double, half_inverse=double,
)
cdef double complex sine_family(int kind, double complex z) noexcept

@cython.locals(sin=double, cos=double, sinh=double, cosh=double)
cdef double complex sine_family_from(int kind, Parts parts) noexcept

cdef part near_sech_squared(space m, part z) noexcept
cdef part far_sech_squared(space m, part z) noexcept
cdef part helper(int kind, space m, part z) noexcept
cpdef helper_of(int kind, m, z)
