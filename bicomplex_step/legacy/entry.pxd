from bicomplex_step.scalar cimport number
from bicomplex_step.scalar cimport unit as units
from bicomplex_step.legacy.runtime cimport gates
from bicomplex_step.legacy.runtime cimport sessions

cdef dict _modules, _working_for
cdef Py_ssize_t _modules_seen

cdef class Entry:
    cdef readonly object __wrapped__
