cimport cython
from bicomplex_step.core cimport machine

cdef bint in_range(int kind, double complex z) noexcept

@cython.locals(
    growth=double, angle=double, sin=double, cos=double, sinh=double, cosh=double,
    excess=double, exponential=double, half_inverse=double,
)
cdef double complex evaluate(int kind, double complex z) noexcept
