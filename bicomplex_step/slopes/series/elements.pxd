cimport cython
from bicomplex_step.dispatch cimport parts
from bicomplex_step.dispatch.buffers cimport loops, memory, spares
from bicomplex_step cimport machine
from bicomplex_step.scalar cimport functions
from bicomplex_step.scalar cimport unit as units
from bicomplex_step.slopes cimport operations
from bicomplex_step.slopes.series cimport scalars
from bicomplex_step.slopes.stacked cimport rows as stacked

@cython.final
cdef class Feed:
    cdef scalars.Series terms
    cdef loops.Line value, rows

@cython.locals(feed=Feed)
cdef Feed _fed(scalars.Series terms, value, like)

@cython.locals(feed=Feed, degree=int)
cdef Feed _given(units.Unit unit, scalars.Tape tape, value, stacked.Rows slope, like)

@cython.locals(at=Py_ssize_t, step=Py_ssize_t, width=int, row=int)
cdef double _load(Feed feed, Py_ssize_t offset, Py_ssize_t row_offset) noexcept
cdef _new_rows(units.Unit unit, Py_ssize_t count, value, Feed other)

@cython.locals(kind=stacked.Stacked)
cdef _as_slope(units.Unit unit, rows)

@cython.locals(
    count=int, size=Py_ssize_t, width=int, to=Py_ssize_t, check=double, entries=list, feed=Feed,
    index=Py_ssize_t, step=Py_ssize_t, w=scalars.Series, row=int, term=cython.doublecomplex,
)
cdef _played(units.Unit unit, scalars.Tape tape, list feeds, scalars.Series result, value)
cdef bint _suits(units.Unit unit, value) noexcept

@cython.locals(tape=scalars.Tape, x=Feed, y=Feed)
cdef _combined(int operation, units.Unit unit, value, a, da, b, db)

@cython.locals(tape=scalars.Tape, x=Feed)
cdef _power(units.Unit unit, value, a, da, double p)
cdef list _chain(functions.Function function)
cdef bint _can_lift(functions.Function function, units.Unit unit) except -1
cdef tuple _factor_and_rate(functions.Function function, units.Unit unit, value, a)

@cython.locals(tape=scalars.Tape, x=Feed, w=scalars.Series, result=scalars.Series, each=functions.Function)
cdef _lifted(functions.Function function, units.Unit unit, value, a, da)
cdef Py_ssize_t _offset(loops.Line line, int skipped, Py_ssize_t first, Py_ssize_t last) noexcept

@cython.locals(
    inner=Py_ssize_t, size=Py_ssize_t, width=int, columns=Py_ssize_t, tape=scalars.Tape, x=Feed,
    y=Feed, w=scalars.Series, to=Py_ssize_t, check=double, index=Py_ssize_t, i=Py_ssize_t,
    j=Py_ssize_t, k=Py_ssize_t, row=int, at=Py_ssize_t,
)
cdef _matrix_product(units.Unit unit, value, a, da, b, db)

@cython.locals(row=Py_ssize_t)
cdef void _store(scalars.Series terms, Py_ssize_t at, Py_ssize_t step, int width) noexcept

@cython.locals(width=int)
cpdef rows_of(stacked.Stacked kind, scalars.Series terms)

@cython.locals(degree=int, width=int, step=Py_ssize_t, to=Py_ssize_t, terms=scalars.Series)
cpdef for_items(stacked.Stacked kind, list slopes, value)
