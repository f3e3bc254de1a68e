cimport cython
from bicomplex_step.core cimport machine, number

cdef object _FUNCTION, _BUILTIN, _METHOD, _MODULE, _PROPERTY, _SUPER, _new_object, _ndarray, _qarray
cdef dict _stand_ins, _copies
cdef set _keyed_types, _formatting

@cython.locals(constants=tuple)
cpdef bint is_translated(code)
@cython.locals(entry=tuple)
cpdef resolve(callee)
cpdef bint is_user(x) noexcept

@cython.final
cdef class Operation:
    cdef readonly str symbol, method, reflected, in_place
    cdef readonly object function
    cdef int hot

@cython.locals(hot=int)
cpdef binary(Operation operation, a, b)

@cython.final
cdef class CallSite:
    cdef tuple last

cpdef bint is_array(x) noexcept
cdef _by_left_method(Operation operation, a, b)
cpdef adopted(result)
cpdef iterable(x)
cpdef get_attribute(owner, str name)
cdef bint _holds_array(x)
cdef bint _is_number(x) noexcept
