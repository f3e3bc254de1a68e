cimport cython
from bicomplex_step.scalar cimport arithmetic
from bicomplex_step.scalar cimport kernels
from bicomplex_step.scalar cimport machine
from bicomplex_step.scalar cimport series
from bicomplex_step.scalar.watching cimport margins
from bicomplex_step.scalar cimport unit as units

cdef bint _unfused
cdef int _ADD, _SUBTRACT, _MULTIPLY, _DIVIDE
cdef object _float64, _complex128, _on_ufunc, _with_array
cdef tuple _array_types

@cython.final
cdef class QStep:
    cdef readonly double complex _v
    cdef readonly double complex _s
    cdef readonly tuple _parts
    cdef readonly units.Unit _unit
    cdef readonly machine.flag _is_real
    cdef readonly machine.flag _is_numpy
    cdef readonly machine.flag _nonanalytic

cdef double complex unboxed(x) except *
cdef boxed_value(QStep x)
cdef built_in(double complex part, bint is_real)

@cython.locals(number=QStep)
cdef QStep flat(
    double complex value, double complex slope, units.Unit unit,
    bint is_real, bint is_numpy, bint nonanalytic,
)
cdef QStep _like(QStep source, double complex value, double complex slope, bint is_real, bint nonanalytic)

@cython.locals(number=QStep, is_real=bint, is_numpy=bint, is_batch=bint)
cpdef QStep assemble(value, slope, units.Unit unit, bint nonanalytic)

@cython.locals(number=QStep)
cpdef without_numpy(x)

@cython.locals(number=QStep)
cpdef plain_value(x)
cpdef bint is_nonanalytic(x)
cpdef bint is_spent(x) except -1

@cython.locals(number=QStep)
cpdef as_complex(x)

@cython.locals(number=QStep)
cpdef as_numpy(x)
cpdef bint is_numpy_double(x)
cpdef as_operand(x)
cdef _boxed(operation, QStep a, other, bint reflected)
cdef _on_values(operation, QStep a, other, bint reflected)
@cython.locals(b=QStep, other_slope=double, slope=double, w=double)
cdef double _compared(QStep a, other, bint tie_is_above) except? -1
@cython.locals(terms=series.Series, last_term=double)
cdef double _compared_series(QStep x, double bound) except? -1
cdef _ordered(operation, QStep a, other, bint tie_is_above)
cdef _rounded(QStep x, result)
cdef _floor_quotient(QStep a, other, bint reflected)
cdef bint is_finite(double complex z) noexcept

@cython.locals(
    b=QStep, v=cython.doublecomplex, s=cython.doublecomplex, w=cython.doublecomplex,
    t=cython.doublecomplex, value=cython.doublecomplex, slope=cython.doublecomplex,
    v_real=bint, w_real=bint, v_numpy=bint, w_numpy=bint,
    nonanalytic=bint, ordinary=bint, is_real=bint, is_numpy=bint,
)
cdef operate(int operation, QStep a, other, bint reflected)

@cython.locals(
    size=double, exponent=double, whole=long, is_natural=bint, found=QStep,
    value=cython.doublecomplex, lowered=cython.doublecomplex, slope=cython.doublecomplex,
)
cdef _power(QStep a, other)

@cython.locals(
    b=QStep, v=cython.doublecomplex, s=cython.doublecomplex, p=cython.doublecomplex,
    t=cython.doublecomplex, value=cython.doublecomplex, slope=cython.doublecomplex,
    logarithm=cython.doublecomplex, nonanalytic=bint, ordinary=bint, is_base=bint,
)
cdef _general_power(base, exponent, QStep a)

@cython.locals(slope=cython.doublecomplex)
cdef QStep with_modulus(
    double complex v, double complex s, double size, units.Unit unit, bint is_numpy
)

@cython.locals(b=QStep)
cdef bint _are_floats(QStep a, other)

@cython.locals(number=QStep)
cdef double real_value(x) except? -1

@cython.locals(a=cython.doublecomplex, b=cython.doublecomplex, expected=cython.doublecomplex, k=int)
cdef bint _is_unfused()
cdef double complex _product(double complex a, double complex b) noexcept
cdef QStep real_part(QStep x)
cdef imaginary_part(QStep x)
cdef QStep _in_company(QStep a, other)

@cython.locals(number=QStep, is_real=bint, is_complex=bint)
cdef QStep _assemble_series(value, slope, units.Unit unit, bint nonanalytic)

cpdef QStep with_series(QStep x, series.Series terms)

@cython.locals(number=QStep)
cpdef series.Series series_of(x, units.Unit unit)

@cython.locals(is_flat=bint, slope=cython.doublecomplex)
cpdef QStep at_first_order(QStep probed)

@cython.locals(left=series.Series, right=series.Series, found=QStep)
cdef QStep _operate_on_series(int operation, QStep a, other, bint reflected)

cdef bint is_batched(QStep x) noexcept
cpdef QStep probe(QStep x, double complex slope)

@cython.locals(
    first=QStep, second=QStep, found=QStep, result=QStep, slopes=units.Slopes,
    factor=cython.doublecomplex,
)
cdef QStep carried(QStep by_a, a, by_b, b)

@cython.locals(by_a=QStep)
cdef QStep _operate_on_batches(int operation, QStep a, other, bint reflected)
