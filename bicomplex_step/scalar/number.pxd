cimport cython
from bicomplex_step.scalar cimport arithmetic
from bicomplex_step.scalar cimport kernels
from bicomplex_step cimport machine
from bicomplex_step.scalar.doubts cimport divisors, margins
from bicomplex_step.scalar cimport unit as units
from bicomplex_step.slopes cimport kind as kinds
from bicomplex_step.slopes cimport operations

cdef bint _unfused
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

@cython.locals(number=QStep, is_real=bint, is_numpy=bint, kind=kinds.Kind)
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
cpdef find_numpy_types()
cpdef bint is_numpy_double(x)
cpdef as_operand(x)
cdef _boxed(operation, QStep a, other, bint reflected)
cdef _on_values(operation, QStep a, other, bint reflected)
@cython.locals(b=QStep, unit=units.Unit, other_slope=double, w=double, is_simple=bint)
cdef double _compared(QStep a, other, bint tie_is_above) except? -1
cdef bint _decided(bint outcome, QStep a, other) except -1
@cython.locals(kind=kinds.Kind)
cdef double _rate(QStep x, double bound) except? -1
cdef _ordered(operation, QStep a, other, bint tie_is_above)
cdef _rounded(QStep x, result)
cdef _floor_quotient(QStep a, other, bint reflected)
cdef bint is_finite(double complex z) noexcept

@cython.locals(
    b=QStep, v=cython.doublecomplex, s=cython.doublecomplex, w=cython.doublecomplex,
    t=cython.doublecomplex, value=cython.doublecomplex, slope=cython.doublecomplex,
    v_real=bint, w_real=bint, v_numpy=bint, w_numpy=bint,
    nonanalytic=bint, ordinary=bint, is_real=bint, is_numpy=bint, result=QStep,
)
cdef operate(int operation, QStep a, other, bint reflected)

@cython.locals(
    size=double, exponent=double, whole=long, is_natural=bint, result=QStep, kind=kinds.Kind,
    value=cython.doublecomplex, lowered=cython.doublecomplex, p=cython.doublecomplex,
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
cdef QStep _promoted(QStep a, other)

cpdef bint is_complex_slope(slope) except -1
cpdef QStep probe(QStep x, double complex slope)
cpdef QStep with_slope(QStep x, units.Unit unit, slope)

@cython.locals(by_v=cython.doublecomplex, by_w=cython.doublecomplex)
cdef _slope_by_kind(int operation, a, b, double complex v, double complex w, QStep result)

@cython.locals(number=QStep)
cdef _own_slope(x)

cdef double norm(double complex z) noexcept
cdef note_divisor(QStep x)
cdef note_cancelled(QStep total, double term)
cdef note_logarithm(QStep x)
@cython.locals(slope=double)
cdef bint _is_near_zero(QStep x) except -1
