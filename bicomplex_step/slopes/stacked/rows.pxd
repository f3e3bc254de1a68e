cimport cython
from bicomplex_step.dispatch.buffers cimport layout, loops, memory
from bicomplex_step cimport machine
from bicomplex_step.slopes.by_columns cimport ByColumns, Columns
from bicomplex_step.slopes.kind cimport Slope

cdef class Stacked(ByColumns):
    cdef readonly tuple every
    cdef public Py_ssize_t limit

    cpdef require_room(self, Py_ssize_t count, Py_ssize_t row_bytes)
    @cython.locals(found=Rows)
    cpdef for_number(self, slope, double complex value)
    @cython.locals(found=Rows)
    cpdef for_array(self, slope, tuple shape)
    @cython.locals(each=Rows, start=Py_ssize_t, size=Py_ssize_t, inputs=tuple, pieces=list)
    cpdef for_items(self, list slopes, value)
    @cython.locals(narrow=bint, total=Rows, left=Rows, right=Rows)
    cpdef combined(self, double complex f, s, double complex g, t, bint is_real)
    @cython.locals(lf=loops.Line, lg=loops.Line)
    cpdef chained(self, value, f, s, g, t, double sign, w, bint careful)
    @cython.locals(found=Rows)
    cpdef double rate(self, slope) except? -1
    @cython.locals(
        found=Rows, most=double, rate=double, w=loops.Line, t=loops.Line, row=Py_ssize_t,
        at=Py_ssize_t,
    )
    cpdef double note_divisor(self, value, slope) except? -1

cdef class Rows(Columns):
    cdef readonly tuple inputs
    cdef readonly object rows

    cpdef bint is_finite(self) except -1
    @cython.locals(at=Py_ssize_t)
    cpdef element(self, key)
    cpdef Rows like(self, rows)
    cpdef Rows spread(self, tuple shape)

@cython.locals(made=Rows)
cpdef Rows new_rows(Stacked kind, tuple inputs, rows)

@cython.locals(i=Py_ssize_t, j=Py_ssize_t, x=Py_ssize_t, y=Py_ssize_t, found=list)
cpdef tuple union(tuple a, tuple b)

@cython.locals(
    inputs=tuple, left=tuple, right=tuple, ls=loops.Line, lt=loops.Line, i=Py_ssize_t,
    j=Py_ssize_t, row=Py_ssize_t, count=Py_ssize_t, at=Py_ssize_t, place=Py_ssize_t,
    in_s=bint, in_t=bint, finite=bint,
)
cdef Rows _chained(
    Stacked kind, like, int width, loops.Line f, Rows s, loops.Line g, Rows t, double sign,
    loops.Line w, bint careful,
)

@cython.locals(
    width=int, step=Py_ssize_t, row=Py_ssize_t, to=Py_ssize_t, z=cython.doublecomplex, inputs=list,
)
cdef Rows _nonzero_rows(Rows slope, Py_ssize_t at)
