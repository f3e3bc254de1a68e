cimport cython
from bicomplex_step cimport machine
from bicomplex_step.scalar cimport number
from bicomplex_step.scalar cimport unit as units
from bicomplex_step.scalar.doubts cimport divisors
from bicomplex_step.slopes.kind cimport Kind

cdef Kind _plain
cdef double _default_step, _tolerance
cdef object _array_short_cut, _RAISE

@cython.locals(unit=units.Unit, may_be_flat=bint, is_one_sided=bint)
cdef first_order(f, z, h, args, bint with_value, corners)

@cython.locals(unit=units.Unit, point=number.QStep)
cpdef series_at(f, z, int n, int start, args, bint as_taylor)
cdef bint _is_number(z) except -1

@cython.locals(
    out=number.QStep, found=list, factor=double, bits=double, size=double, error=double, k=int,
    term=cython.doublecomplex, is_real=bint,
)
cdef list _listed(result, units.Unit unit, int start, bint as_taylor)

@cython.locals(is_numpy=bint, point=number.QStep)
cdef _seeded(z, double complex seed, units.Unit unit)
cdef _run(f, point, tuple args, units.Unit unit)

@cython.locals(out=number.QStep, found=list)
cdef _plain_part(result, units.Unit unit, bint of_slope)
cdef bint _is_nonanalytic(result) except -1

@cython.locals(unit=units.Unit)
cdef bint _turns(f, z, tuple args, slope) except -1
