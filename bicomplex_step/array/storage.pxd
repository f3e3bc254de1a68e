cimport cython
from bicomplex_step.dispatch cimport parts
from bicomplex_step.dispatch.buffers cimport layout, memory
from bicomplex_step.slopes cimport kind as kinds
from bicomplex_step.dispatch cimport partwise

cdef class Stored(parts.Box):
    pass

cpdef prepare_for_view(Stored source)
cdef _derived(Stored source, value, slope, bint nonanalytic)

@cython.locals(storage=Storage)
cpdef view_of(Stored source, value, slope)

@cython.final
cdef class Storage:
    cdef public object value, slope, unit, merged_into, shuffler
    cdef public bint nonanalytic, owned, exposed, viewed
    cdef public list members
    cdef Py_ssize_t prune_at

    @cython.locals(array=Stored)
    cpdef view(self, value, slope)
    cpdef add_member(self, Stored array)

    @cython.locals(array=Stored)
    cpdef update_views(self, bint moved=*)
    cpdef make_room(self, new)

cdef bint _is_part(view, whole) noexcept
cdef _placed(part, place)
