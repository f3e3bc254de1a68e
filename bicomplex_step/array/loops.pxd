cimport cython
from bicomplex_step.scalar cimport arithmetic
from bicomplex_step.scalar cimport kernels
from bicomplex_step.scalar cimport machine

@cython.locals(ratio=double, scale=double)
cdef double complex _divide(double complex a, double complex b) noexcept

@cython.locals(
    growth=double, angle=double, sinh=double, cosh=double,
    left=Py_ssize_t, index=Py_ssize_t, state=machine.thread_state, parts=kernels.Parts,
    z=cython.doublecomplex, value=cython.doublecomplex,
    slope=cython.doublecomplex, factor=cython.doublecomplex,
)
cpdef Py_ssize_t run(
    int loop, int kind, int factor_kind, double coefficient,
    const double complex[:] v, const double complex[:] s,
    const double complex[:] w, const double complex[:] t,
    double complex[::1] values, double complex[::1] slopes,
) except -1
