cimport cython
from bicomplex_step.dispatch cimport parts
from bicomplex_step.dispatch.buffers cimport memory
from bicomplex_step cimport machine
from bicomplex_step.scalar cimport kernels, number

cdef double _ROOT_PI, _NEAR, _FAR
cdef dict _QUADRATURES

cdef bint _is_within(double complex z, double radius) noexcept

@cython.locals(k=int, lower=cython.doublecomplex, upper=cython.doublecomplex)
cdef double complex _recur(int n, double complex z, double complex value, double complex constant) noexcept

@cython.locals(growth=double, angle=double)
cdef double complex _gaussian(int n, double complex z) except *

@cython.locals(k=int, result=cython.doublecomplex, ratio=cython.doublecomplex)
cdef double complex _by_fraction(int n, double complex z) noexcept
cdef list _quadrature(n)

@cython.locals(
    table=list, k=Py_ssize_t, _=int, x=double, y=double, shrink=double,
    node=double, real=double, imag=double, real_sum=double, imag_sum=double,
)
cdef double complex _by_integral(int n, double complex z) except *
cdef double complex _above(int n, double complex z) except *
cdef double complex _outside(int n, double complex z) except *

@cython.locals(found=cython.doublecomplex, _=int)
cdef double complex _derivative(int kind, int n, double complex w, double complex z) except *

@cython.locals(
    width=int, k=Py_ssize_t, at=Py_ssize_t, of=Py_ssize_t, to=Py_ssize_t,
    value=cython.doublecomplex, point=cython.doublecomplex,
)
cdef _on_arrays(int kind, int n, w, z)

@cython.final
cdef class Slope:
    cdef object function
    cdef int kind
    cdef public object stepped
