cimport cython
from bicomplex_step.dispatch.slopes cimport loops, memory
from bicomplex_step.scalar cimport machine
from bicomplex_step.scalar cimport unit as units

@cython.final
cdef class Inputs:
    cdef public object sizes
    cdef public tuple every
    cdef public Py_ssize_t limit, widest
    cdef public bint given_up, is_over, is_series
    cpdef require_room(self, Py_ssize_t count, Py_ssize_t row_bytes)

cdef class Batch(units.Slopes):
    cdef readonly Inputs group
    cdef readonly tuple inputs
    cdef readonly object rows
    @cython.locals(partner=Batch)
    cpdef combined(self, double complex f, other, double complex g, bint is_real)
    cpdef double largest(self) except? -1

@cython.locals(batch=Batch)
cpdef Batch new_batch(Inputs group, tuple inputs, rows)

@cython.locals(i=Py_ssize_t, j=Py_ssize_t, x=Py_ssize_t, y=Py_ssize_t, found=list)
cpdef tuple union(tuple a, tuple b)

@cython.locals(
    inputs=tuple, left=tuple, right=tuple, ls=loops.Line, lt=loops.Line, i=Py_ssize_t,
    j=Py_ssize_t, row=Py_ssize_t, count=Py_ssize_t, at=Py_ssize_t, place=Py_ssize_t,
    in_s=bint, in_t=bint, finite=bint, group=Inputs,
)
cdef Batch chained(like, int width, loops.Line f, Batch s, loops.Line g, Batch t, double sign, loops.Line w, bint careful)

@cython.locals(
    width=int, step=Py_ssize_t, row=Py_ssize_t, count=Py_ssize_t, to=Py_ssize_t,
    z=cython.doublecomplex, inputs=list,
)
cdef Batch element(Batch batch, Py_ssize_t at)
