cimport cython
from bicomplex_step.scalar cimport held_steps
from bicomplex_step cimport machine
from bicomplex_step.scalar cimport number
from bicomplex_step.scalar cimport unit as units

cdef set _formatting, _holders, _sharing
cdef dict _working_for
cdef frozenset _storing
cdef Py_ssize_t _sole_reference_count, _NO_INDEX
cdef object _references, _weak, _LOCAL

@cython.final
cdef class Note:
    cdef object held
    cdef bint is_weak
    cdef readonly dict keys
    cdef readonly Py_ssize_t start, appended
    cpdef owner(self)
    cpdef Py_ssize_t references(self)

@cython.locals(made=Note)
cdef Note _new_note(owner)

@cython.final
cdef class Session:
    cdef readonly dict caches, notes, reopened
    cdef readonly list formatted, holders
    cdef Py_ssize_t until_pruning
    cdef Note last
    cdef public bint has_kept_steps
    @cython.locals(found=Note)
    cdef Note note_on(self, owner, value)
    @cython.locals(found=Note)
    cdef forget_temporaries(self)

@cython.locals(unit=units.Unit)
cpdef Session current()
cpdef bint is_plain(x) noexcept
@cython.locals(session=Session, found=Note)
cpdef note(owner, key, value)
@cython.locals(session=Session, found=Note, length=Py_ssize_t)
cpdef note_method(owner, str name)
cpdef reopen(owner)
