cimport cython
from bicomplex_step.scalar cimport machine
from bicomplex_step.scalar cimport number
from bicomplex_step.scalar cimport unit as units

cdef object _FUNCTION, _BUILTIN, _METHOD, _MODULE, _PROPERTY, _SUPER, _new_object, _ndarray, _qarray
cdef dict _stand_ins, _copies
cdef set _keyed_types, _formatting, _keepers
cdef frozenset _storing
cdef tuple _containers
cdef Py_ssize_t _unshared, _NOWHERE
cdef object _CACHED, _SLOT, _BOUND_SLOT, _DESCRIPTOR, _set_plainly, _references, _weak

@cython.final
cdef class Note:
    cdef object held
    cdef bint is_weak
    cdef readonly set keys
    cdef readonly Py_ssize_t start, appended
    cpdef owner(self)
    cpdef Py_ssize_t references(self)

@cython.final
cdef class Session:
    cdef readonly dict caches, notes, reopened
    cdef readonly list formatted, keepers
    cdef Py_ssize_t credit
    cdef Note last
    cdef public bint has_kept_steps
    @cython.locals(found=Note)
    cdef Note note_on(self, owner, value)
    @cython.locals(found=Note)
    cdef forget_temporaries(self)

@cython.locals(unit=units.Unit)
cpdef Session current_session()
@cython.locals(session=Session, found=Note)
cpdef note(owner, key, value)
@cython.locals(session=Session, found=Note, length=Py_ssize_t)
cpdef note_method(owner, str name)
cdef bint _is_plain(x) noexcept
cdef bint _is_container(x)
cpdef reopen(owner)
cpdef store(owner, str name, value)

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
cpdef steppable(result)
cpdef iterable(x)
cpdef get_attribute(owner, str name)
cdef bint _is_number(x) noexcept
