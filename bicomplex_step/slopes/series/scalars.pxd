cimport cython
from bicomplex_step cimport machine
from bicomplex_step.scalar cimport unit as units
from bicomplex_step.slopes cimport kind as kinds
from bicomplex_step.slopes cimport operations

cdef int _REAL, _IMAG, _CONJUGATE, _TIMES, _OVER
cdef double _exaggeration, _most_disturbance

cdef class Truncated(kinds.Kind):
    cdef readonly long long draw
    cdef units.Unit lower
    cdef readonly Truncated top

@cython.locals(kind=Truncated, shorter=Truncated)
cpdef units.Unit lower_unit(units.Unit unit)

@cython.final
cdef class Tape:
    cdef list entries, calls
    cdef int depth

cdef class Series(kinds.Slope):
    cdef double complex* terms
    cdef readonly int degree
    cdef readonly bint is_complex
    cdef Tape tape
    cdef int operation
    cdef Series a, b
    cdef double complex coefficient

    cpdef double complex term(self, int k) except *
    @cython.locals(gap=cython.doublecomplex)
    cpdef double rounding_error(self, int k) except? -1
    @cython.locals(at=int)
    cpdef list listed(self)
    cpdef bint is_finite(self) except -1
    @cython.locals(k=int)
    cpdef bint is_constant(self)

@cython.locals(made=Series)
cdef Series _new(kinds.Kind kind, int degree, double complex value, bint is_complex)

@cython.locals(made=Series)
cdef Series blank(kinds.Kind kind, int degree, Tape tape)

@cython.locals(made=Series, at=int, is_finite=bint)
cpdef Series line(kinds.Kind kind, double complex value, double complex slope, bint is_complex)

@cython.locals(made=Series, at=int, index=int)
cpdef Series of_rows(kinds.Kind kind, double complex value, tuple places, list rows, bint is_complex)
cdef Series of_plain(kinds.Kind kind, double complex value, slope)
cdef Series with_constant(Series a, double complex value)
cpdef double disturbance(Truncated kind) noexcept

@cython.locals(
    operation=int, shadow=int, at=int, j=int, noise=double,
    total=cython.doublecomplex, own=cython.doublecomplex, other=cython.doublecomplex,
)
cdef void _fill(Series w, Series a, Series b, int k) noexcept
cdef double complex _scaled(double complex z, double x) noexcept
cdef double complex _divided(double complex z, double x) noexcept

@cython.locals(tape=Tape, depth=int)
cdef int terms_needed(Series a) noexcept

@cython.locals(k=int)
cdef Series _entered(Series w, Tape tape)

@cython.locals(w=Series, degree=int)
cdef Series combined(int operation, Series a, Series b, double complex value, bint is_complex)

@cython.locals(w=Series)
cdef Series on_tape(Series a)

@cython.locals(w=Series)
cpdef Series integral(
    Series a, Series factor, double complex coefficient, bint divides, double complex value,
    bint is_complex,
)

@cython.locals(w=Series, k=int)
cdef fill_all(Tape tape, int order)

@cython.locals(w=Series)
cdef play(Tape tape, int order)

@cython.locals(half=Series, w=Series)
cpdef Series natural_power(Series a, long long n, bint is_complex)

@cython.locals(base=Series, w=Series)
cpdef Series power(Series a, double complex p, double complex value, bint is_complex)
