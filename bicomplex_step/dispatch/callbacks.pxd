# optimise: lightly
cimport cython
from bicomplex_step.dispatch cimport parts, user_functions
from bicomplex_step cimport machine
from bicomplex_step.scalar cimport number
from bicomplex_step.scalar cimport unit as units

cpdef as_number(x, bint real=*)
cpdef set units_in(x)

cdef _kind_of(units.Unit unit)

@cython.locals(scalar=number.QStep)
cpdef _parts(units.Unit unit, x)

@cython.final
cdef class Callback(dict):
    cdef public object function, reach
    cdef public bint may_move
    cdef Callback _source
    cdef object _change
    @cython.locals(result=Callback)
    cdef Callback _derived(self, change)
    @cython.locals(result=Callback)
    cpdef Callback item(self, Py_ssize_t index)

@cython.final
cdef class _Watched:
    cdef readonly Callback whole
    cdef readonly dict examples
    cdef public set seen, nearby
    cdef readonly bint was_called
    cdef readonly object on_values
    cdef object _reached
    cdef user_functions.Bound _function
    cdef number.QStep _last
    cdef dict __dict__
    @cython.locals(scalar=number.QStep)
    cpdef _noted(self, result)
