cimport cython
from bicomplex_step.array cimport storage
from bicomplex_step.dispatch cimport parts
from bicomplex_step.dispatch.buffers cimport layout, loops, memory
from bicomplex_step cimport machine
from bicomplex_step.scalar cimport number
from bicomplex_step.scalar cimport unit as units
from bicomplex_step.dispatch cimport partwise

@cython.locals(unit=units.Unit, at=Py_ssize_t, width=int, found=number.QStep, z=cython.doublecomplex)
cdef _element(storage.Stored x, key)
cpdef get_item(storage.Stored x, key)

@cython.locals(
    width=int, unit=units.Unit, scalar=number.QStep, at=Py_ssize_t, value=cython.doublecomplex,
    slope=cython.doublecomplex,
)
cdef bint _stored_element(storage.Stored x, key, new) except -1

@cython.locals(shared=storage.Storage)
cpdef set_item(storage.Stored x, key, given)
