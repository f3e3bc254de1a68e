cimport cython
from bicomplex_step cimport machine
from bicomplex_step.scalar cimport number
from bicomplex_step.legacy.runtime cimport sessions
from bicomplex_step.legacy.runtime cimport translators

cdef object _FUNCTION, _BUILTIN, _METHOD, _MODULE, _PROPERTY, _SUPER, _new_object, _ndarray, _qarray
cdef object _numpy_number
cdef object _CACHED, _SLOT, _BOUND_SLOT, _DESCRIPTOR, _object_getattribute, _object_setattr, _call_directly
cdef object _callables, _memos, _protocols, _text, _arrays, _on_plain_array
cdef dict _stand_ins, _copies, _method_callers
cdef set _keyed_types, _formatting, _holders
cdef tuple _containers
cdef list _samplers

cpdef arrays()
cdef bint _is_container(x)
cpdef bint is_numpy_number(x)
cdef inline _reopen(owner)
cdef bint _is_set_by(found, owner, value)
cpdef store(owner, str name, value)
cpdef resolve(callee)
@cython.locals(entry=tuple)
cdef _stand_in_for(callee)
cpdef bint is_user_object(x) noexcept

@cython.final
cdef class Operation:
    cdef readonly str symbol, method, reflected, in_place
    cdef readonly object function
    cdef int common

@cython.locals(common=int)
cpdef binary(Operation operation, a, b)

@cython.final
cdef class CallSite:
    cdef tuple last

@cython.final
cdef class Target:
    cdef object owner, old
    cdef Operation item, operation
    cdef release_owner(self)

@cython.final
cdef class Link:
    cdef readonly object value, test

cdef _by_left_method(Operation operation, a, b)
cpdef steppable(result)
cpdef iterable(x)
cpdef get_attribute(owner, str name)
cdef bint _is_number(x) noexcept
