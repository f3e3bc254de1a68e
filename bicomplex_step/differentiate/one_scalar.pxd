cimport cython
from bicomplex_step.scalar cimport machine
from bicomplex_step.scalar cimport number
from bicomplex_step.scalar cimport series
from bicomplex_step.scalar cimport unit as units

cdef double _rounding, _tolerance
cdef object _one_array

@cython.locals(step=double, is_scalar=bint, unit=units.Unit)
cdef first_order(f, z, h, args, bint with_value)

@cython.locals(unit=units.Unit, seeded=number.QStep, is_scalar=bint)
cpdef series_at(f, z, int n, int start, args, bint as_taylor)

@cython.locals(
    out=number.QStep, terms=series.Series, found=list, factor=double, bits=double, size=double,
    k=int, term=cython.doublecomplex, is_real=bint,
)
cdef list _listed(result, units.Unit unit, int start, bint as_taylor)

@cython.locals(is_numpy=bint, seeded=number.QStep)
cdef _seeded(z, double complex seed, units.Unit unit)
cdef _run(f, seeded, tuple args, units.Unit unit)

@cython.locals(unit=units.Unit)
cdef _on_points(f, z, h, args, bint with_value)

@cython.locals(out=number.QStep, found=list)
cdef _plain_part(result, units.Unit unit, bint of_slope)
cdef bint _is_nonanalytic(result)

@cython.locals(
    unit=units.Unit, straight=cython.doublecomplex, turned=cython.doublecomplex, gap=double
)
cdef bint _turns(f, z, tuple args, units.Unit first, slope)
