cimport cython
from bicomplex_step.dispatch.buffers cimport loops, memory
from bicomplex_step cimport machine
from bicomplex_step.scalar cimport arithmetic, functions, kernels

cdef dict _RECIPES
cdef bint _is_exact

@cython.locals(
    growth=double, angle=double, index=Py_ssize_t, at=Py_ssize_t, to=Py_ssize_t, finite=bint,
    state=machine.thread_state, parts=kernels.Parts, z=cython.doublecomplex,
    value=cython.doublecomplex, slope=cython.doublecomplex, factor=cython.doublecomplex,
)
cpdef bint _run(
    int kind, int factor_kind, double coefficient, loops.Line v, loops.Line s, values, slopes,
    Py_ssize_t first, Py_ssize_t last,
) except -1

@cython.locals(size=Py_ssize_t, finite=bint)
cdef _both(int kind, int factor_kind, double coefficient, v, s)
cdef power(long n, v, s)
cdef evaluate(functions.Function function, v, s)

cdef int _SINH, _COSH, _SIN, _COS, _EXP, _POWER
