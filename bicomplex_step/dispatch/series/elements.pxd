cimport cython
from bicomplex_step.dispatch cimport parts
from bicomplex_step.dispatch.slopes cimport batch, loops, memory, spares
from bicomplex_step.scalar cimport functions, machine, series
from bicomplex_step.scalar cimport unit as units

cdef int _MULTIPLY, _DIVIDE

@cython.final
cdef class Feed:
    cdef series.Series terms
    cdef loops.Line value, rows

@cython.locals(feed=Feed)
cdef Feed _fed(series.Series terms, value, like)

@cython.locals(feed=Feed, degree=int)
cdef Feed _given(units.Unit unit, series.Tape tape, value, batch.Batch slope, like)

@cython.locals(at=Py_ssize_t, step=Py_ssize_t, width=int, row=int)
cdef double _load(Feed feed, Py_ssize_t offset, Py_ssize_t row_offset) noexcept
cdef _new_rows(units.Unit unit, Py_ssize_t count, value, Feed other)

@cython.locals(group=batch.Inputs)
cdef _as_batch(units.Unit unit, rows)

@cython.locals(
    count=int, size=Py_ssize_t, width=int, to=Py_ssize_t, check=double, entries=list, feed=Feed,
    index=Py_ssize_t, step=Py_ssize_t, w=series.Series, row=int, term=cython.doublecomplex,
)
cdef _played(series.Tape tape, list feeds, series.Series result, value)
cdef bint _suits(units.Unit unit, value) noexcept

@cython.locals(tape=series.Tape, x=Feed, y=Feed)
cdef combined(int operation, units.Unit unit, value, a, da, b, db)

@cython.locals(tape=series.Tape, x=Feed)
cdef power(units.Unit unit, value, a, da, double p)
cdef list _chain(functions.Function function)
cdef bint can_lift(functions.Function function, units.Unit unit) except -1
cdef tuple _factor_and_rate(functions.Function function, units.Unit unit, value, a)

@cython.locals(tape=series.Tape, x=Feed, w=series.Series, result=series.Series, each=functions.Function)
cdef lifted(functions.Function function, units.Unit unit, value, a, da)
cdef Py_ssize_t _offset(loops.Line line, int skipped, Py_ssize_t first, Py_ssize_t last) noexcept

@cython.locals(
    inner=Py_ssize_t, size=Py_ssize_t, width=int, columns=Py_ssize_t, tape=series.Tape, x=Feed,
    y=Feed, w=series.Series, to=Py_ssize_t, check=double, index=Py_ssize_t, i=Py_ssize_t,
    j=Py_ssize_t, k=Py_ssize_t, row=int, at=Py_ssize_t,
)
cdef matrix_product(units.Unit unit, value, a, da, b, db)
