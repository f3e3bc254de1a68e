cimport cython
from bicomplex_step.dispatch.buffers cimport loops, memory
from bicomplex_step cimport machine
from bicomplex_step.scalar cimport number
from bicomplex_step.scalar cimport unit as units
from bicomplex_step.slopes cimport kind as kinds

cdef class Box:
    cdef public object _value, _slope, _plain, _unit, _shared, _place
    cdef public bint _nonanalytic, _owned
    cdef object __weakref__

cdef object _array_type, _asarray, _ZERO
cdef frozenset _SCALARS

@cython.locals(box=Box)
cpdef new_box(value, slope, unit, bint nonanalytic)
cpdef constant(value)
cpdef bint is_box(x) noexcept
cpdef bint is_array(x) noexcept
cpdef bint is_common(x) except -1

@cython.locals(box=Box)
cpdef bint is_stepped(x) noexcept
cpdef bint holds_steps(x) except -1
cdef bint _any_holds_steps(items) except -1
@cython.locals(found=list)
cpdef list leaves(items)
cpdef mapped(function, x)

@cython.locals(box=Box)
cpdef plain(x)
cpdef shape_of(x)
cpdef bint is_complex(x) except -1
cpdef bint is_finite(x) except -1
cpdef bint can_have_slope(value) except -1

@cython.locals(box=Box, scalar=number.QStep)
cdef units.Unit _unit_of(x)

@cython.locals(box=Box, unit=units.Unit)
cpdef list grids_of(x)

@cython.locals(box=Box)
cpdef bint any_nonanalytic(operands) except -1

@cython.locals(unit=units.Unit, own=units.Unit)
cpdef newest(operands)

@cython.locals(box=Box, scalar=number.QStep)
cpdef tuple split(x, unit)
cpdef tuple dense_split(x, unit)
cpdef tuple split_all(operands, unit, bint omits_zeros)
cpdef make(value, slope, units.Unit unit, bint nonanalytic)
cpdef as_array(x)
cpdef operand(x)

@cython.locals(
    scalar=number.QStep, unit=units.Unit, width=int, nonanalytic=bint, columns=Py_ssize_t,
    at=Py_ssize_t, to=Py_ssize_t,
)
cdef _packed_doubles(items)
@cython.locals(unit=units.Unit)
cpdef pack(items)
cpdef as_scalar(x)
cpdef writable(x)
