cimport cython
from bicomplex_step.dispatch.buffers cimport memory
from bicomplex_step cimport machine
from bicomplex_step.scalar cimport number
from bicomplex_step.scalar cimport unit as units
from bicomplex_step.scalar.doubts cimport margins

@cython.final
cdef class Line:
    cdef object owner
    cdef Py_ssize_t start, step, row_step
    cdef int width
    cdef double complex number

@cython.locals(line=Line)
cdef Line of_number(double complex z, int width)

@cython.locals(line=Line, axis=int, width=int, still=bint)
cdef Line of_array(x, like, int skipped)
cdef Line line_of(x, like)

@cython.locals(flags=cython.ulonglong, index=Py_ssize_t)
cdef bint _all_finite(Py_ssize_t at, Py_ssize_t count) noexcept
cdef bint _is_one(Py_ssize_t at, Py_ssize_t step, int width) noexcept

@cython.locals(
    index=Py_ssize_t, fa=Py_ssize_t, fs=Py_ssize_t, ga=Py_ssize_t, gs=Py_ssize_t,
    wa=Py_ssize_t, ws=Py_ssize_t, ss=Py_ssize_t, ts=Py_ssize_t, x=double, y=double, finite=bint,
)
cdef bint _real_chain(
    Py_ssize_t out, Py_ssize_t count, Line f, Line s, Py_ssize_t sa, Line g, Line t, Py_ssize_t ta,
    double sign, Line w,
) noexcept

@cython.locals(
    index=Py_ssize_t, fa=Py_ssize_t, fs=Py_ssize_t, ga=Py_ssize_t, gs=Py_ssize_t,
    wa=Py_ssize_t, ws=Py_ssize_t, ss=Py_ssize_t, ts=Py_ssize_t, fw=int, gw=int, sw=int, tw=int,
    ww=int, x=cython.doublecomplex, y=cython.doublecomplex, r=cython.doublecomplex, norm=double,
    finite=bint,
)
cdef bint _complex_chain(
    Py_ssize_t out, Py_ssize_t count, Line f, Line s, Py_ssize_t sa, Line g, Line t, Py_ssize_t ta,
    double sign, Line w,
) noexcept

@cython.locals(sa=Py_ssize_t, ta=Py_ssize_t)
cdef bint chain(
    Py_ssize_t out, Py_ssize_t count, int width, Line f, Line s, Py_ssize_t s_row,
    Line g, Line t, Py_ssize_t t_row, double sign, Line w,
) noexcept

@cython.locals(at=Py_ssize_t, index=Py_ssize_t, most=double, size=double, odd=bint)
cpdef double largest_part(a) except? -1

@cython.locals(
    lv=Line, ls=Line, lw=Line, lt=Line, index=Py_ssize_t, found=list, reach=double,
    a=double, b=double, rate=double,
)
cpdef near_edges(units.Unit unit, like, v, s, w, t)

@cython.locals(width=int, at=Py_ssize_t, index=Py_ssize_t, least=double, z=cython.doublecomplex)
cdef double least_size(a) noexcept

@cython.locals(at=Py_ssize_t, count=int, axis=int, index=Py_ssize_t)
cdef Py_ssize_t address_at(array, key, int skipped) except -1

@cython.locals(z=cython.doublecomplex)
cdef inline double _size(Py_ssize_t at, int width) noexcept

@cython.locals(z=cython.doublecomplex)
cdef double size_at(x, Py_ssize_t index) except? -1

@cython.locals(width=int, at=Py_ssize_t, least=double, size=double, place=Py_ssize_t, index=Py_ssize_t)
cpdef Py_ssize_t smallest_place(a) except -1
cpdef rates(value, slope)

@cython.locals(
    wa=Py_ssize_t, ws=Py_ssize_t, ta=Py_ssize_t, ts=Py_ssize_t, ww=int, tw=int, index=Py_ssize_t,
    most=double, least=double, size=double, slope=double,
)
cdef double rate_along(Line w, Line t, Py_ssize_t row, Py_ssize_t count) noexcept

@cython.locals(w=Line, t=Line, size=double)
cpdef double largest_rate(value, slope) except? -1
