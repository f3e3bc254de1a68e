cimport cython
from bicomplex_step.dispatch.buffers cimport memory
from bicomplex_step cimport machine

ctypedef Py_ssize_t whole

cdef double _size(double complex z) noexcept
cdef int _exponent(double size) except? -9999
cdef double _power_of_two(int exponent) noexcept

@cython.locals(largest=double, k=whole, exponent=int)
cdef int _equilibrate(whole at, whole n, whole step, int width) except? -9999

@cython.locals(k=whole)
cdef void _scale(whole at, whole n, whole step, int width, double complex factor) noexcept

@cython.locals(k=whole, kept=cython.doublecomplex)
cdef void _swap(whole at, whole to, whole n, whole step, int width) noexcept

@cython.locals(width=int, row=whole, column=whole, place=whole, largest=double, size=double)
cdef whole _largest(stack, whole at, whole n, whole first) except -1

@cython.locals(
    width=int, i=whole, j=whole, row=whole, ratio=cython.doublecomplex,
    kept=cython.doublecomplex, removed=cython.doublecomplex,
)
cdef _exchange(stack, whole at, whole n, whole k, double complex own, double complex crossed)

@cython.locals(
    width=int, line=whole, k=whole, j=whole, place=whole, corner=whole, exponent=long, shift=int,
    rows=list, columns=list, places=list, one=cython.doublecomplex, minor=cython.doublecomplex,
    pivot=cython.doublecomplex, reciprocal=cython.doublecomplex,
)
cdef long _eliminate(stack, whole at, whole n) except? -1

@cython.locals(n=whole, width=int, index=whole, at=whole, exponent=long, odd=long)
cpdef tuple scaled_cofactors(a)
