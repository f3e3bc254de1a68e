cimport cython
from bicomplex_step.array cimport fused
from bicomplex_step.dispatch cimport parts, watching
from bicomplex_step.dispatch.buffers cimport loops, memory, spares
from bicomplex_step cimport machine
from bicomplex_step.scalar cimport functions, number
from bicomplex_step.scalar cimport unit as units
from bicomplex_step.slopes cimport kind as kinds
from bicomplex_step.slopes cimport operations
from bicomplex_step.scalar cimport quiet

cdef dict _OPERATIONS, _FUNCTIONS
cdef tuple _TRUTHS
cdef object _where, _asarray

@cython.final
cdef class Operand:
    cdef object value, slope
    cdef units.Unit unit
    cdef bint nonanalytic, changes, has_no_axes

@cython.locals(found=Operand, box=parts.Box, scalar=number.QStep)
cdef Operand _operand(x)

@cython.locals(width=int, lf=loops.Line, lg=loops.Line, lw=loops.Line, finite=bint)
cdef _chained(units.Unit unit, value, f, s, g, t, double sign, w, bint careful)
cdef _spare_for(units.Unit unit, a, b)
cdef _by_rule(ufunc, tuple operands, value)
cdef _as_array(value)
cdef _stepped(value, slope, units.Unit unit, bint nonanalytic)

@cython.locals(x=Operand, y=Operand, unit=units.Unit, is_power=bint, is_matrix_product=bint, sign=double)
cpdef binary(int operation, a, b)

cdef bint _can_share(given, Operand x, value) except -1
cdef bint _is_linear(int operation, Operand x, Operand y) noexcept
cdef _of_higher_order(int operation, units.Unit unit, Operand x, Operand y, a, b)

@cython.locals(exponent=double)
cdef _power(Operand x, a, b, routine)

@cython.locals(
    rows=Py_ssize_t, inner=Py_ssize_t, columns=Py_ssize_t, i=Py_ssize_t, j=Py_ssize_t,
    k=Py_ssize_t, at=Py_ssize_t, left=Py_ssize_t, right=Py_ssize_t, width=int, aw=int, bw=int,
    a_row=Py_ssize_t, a_step=Py_ssize_t, b_step=Py_ssize_t, b_column=Py_ssize_t,
    total=cython.doublecomplex,
)
cdef void _add_product(out, a, b) noexcept
cdef _matrix_slope(value, Operand x, Operand y)

@cython.locals(kind=kinds.Kind)
cdef _slope_of_function(functions.Function function, Operand x, value)

@cython.locals(x=Operand)
cdef _unary(functions.Function function, a)

@cython.locals(box=parts.Box)
cpdef bint has_plain_parts(x) except -1

cpdef bint is_simple(parts.Box x) except -1

@cython.locals(x=Operand, y=Operand, unit=units.Unit)
cpdef chosen(mask, a, b)

@cython.locals(operation=int, function=functions.Function)
cpdef quickly(ufunc, tuple inputs)

@cython.locals(new=parts.Box)
cpdef in_place(int operation, parts.Box target, other)

@cython.locals(x=Operand)
cpdef negative(a)
