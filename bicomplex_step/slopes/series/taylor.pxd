cimport cython
from bicomplex_step cimport machine
from bicomplex_step.scalar cimport functions, number
from bicomplex_step.scalar cimport unit as units
from bicomplex_step.slopes cimport kind as kinds
from bicomplex_step.slopes cimport operations
from bicomplex_step.slopes.series cimport scalars

cdef class Taylor(scalars.Truncated):
    cdef object arrays

    cpdef kinds.Kind for_arrays(self)
    cpdef finish(self)
    cpdef for_number(self, slope, double complex value)
    @cython.locals(found=scalars.Series)
    cdef _term(self, slope, int order)
    @cython.locals(left=scalars.Series, right=scalars.Series, found=scalars.Series)
    cpdef arithmetic(
        self, int operation, double complex value, bint is_real,
        double complex v, s, double complex by_v, double complex w, t, double complex by_w,
    )
    @cython.locals(left=scalars.Series, right=scalars.Series, found=number.QStep, unit=units.Unit)
    cpdef operate(self, int operation, a, b)
    cpdef lift(self, function, args)
    @cython.locals(terms=scalars.Series, k=int, is_real=bint)
    cpdef list coefficients(self, x)
    cpdef first_order(self, slope)
    cpdef double rate(self, slope) except? -1
    cpdef double last_term(self, slope) except? -1

@cython.locals(stepped=number.QStep)
cpdef scalars.Series series_of(x, units.Unit unit)
cdef _probed(x, double slope)
cdef number.QStep _with_series(number.QStep probed, units.Unit unit, scalars.Series terms)

@cython.locals(slope=cython.doublecomplex)
cdef number.QStep _at_first_order(number.QStep probed, units.Unit unit)

@cython.locals(base=scalars.Series, exponent=scalars.Series, found=number.QStep, is_complex=bint)
cdef number.QStep _power(a, b, units.Unit unit)

@cython.final
cdef class _TapedCall:
    cdef functions.Function function
    cdef object parameter
    cdef number.QStep z, result
    cdef int depth

@cython.locals(argument=scalars.Series, tape=scalars.Tape, call=_TapedCall, order=int, done=Py_ssize_t)
cdef _lifted(functions.Function function, number.QStep z, parameter)

@cython.locals(tape=scalars.Tape, call=_TapedCall, found=number.QStep, is_constant=bint, is_complex=bint)
cdef number.QStep _recorded(
    functions.Function function, number.QStep z, scalars.Series argument, parameter
)

@cython.locals(function=functions.Function, z=number.QStep)
cdef scalars.Series _series_of_factor(_TapedCall call)
