# optimise: lightly
cimport cython
from bicomplex_step.dispatch cimport parts
from bicomplex_step.dispatch.buffers cimport loops, memory
from bicomplex_step cimport machine

cpdef conformed(rate, state)

@cython.locals(index=Py_ssize_t)
cdef void _copy_spaced(
    Py_ssize_t to, Py_ssize_t to_step, Py_ssize_t at, Py_ssize_t step, Py_ssize_t count, int width
) noexcept

@cython.final
cdef class Components:
    cdef object _units, _plain_unit
    cdef bint _nonanalytic
    cdef int _width
    cdef Py_ssize_t _size
    cdef readonly tuple shape
    cdef readonly object coupling
    cdef readonly bint is_singular
    cdef bint _fits(self, part) except -1
    @cython.locals(box=parts.Box, at=Py_ssize_t, source=Py_ssize_t, step=Py_ssize_t, width=int)
    cpdef split(self, x)
    @cython.locals(at=Py_ssize_t, count=Py_ssize_t, width=int)
    cdef _state(self, z)
