cimport cython
from bicomplex_step.dispatch.buffers cimport memory
from bicomplex_step.scalar cimport unit as units

cdef bint is_large(a) noexcept

@cython.locals(kept=list, index=Py_ssize_t, fits=bint)
cdef empty_like(units.Unit unit, like, int width)
