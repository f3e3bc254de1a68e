# optimise: lightly
cimport cython
from bicomplex_step.array cimport arithmetic, without_steps
from bicomplex_step.dispatch cimport apply, binding, parts
from bicomplex_step.dispatch cimport registry as rules
from bicomplex_step.dispatch.buffers cimport memory
from bicomplex_step cimport machine
from bicomplex_step.dispatch cimport partwise

cdef object _dot, _where
cdef frozenset _WITH_BREAKS

cdef bint _are_common(items) except -1
cpdef bint is_mixed(x) except -1
cdef bint _any_mixed(list items) except -1
cdef set _other_types(list items)
cdef bint _is_in_jump_search(x) except -1
cdef bint _holds_objects(x) except -1
@cython.locals(rule=rules.Rule)
cpdef call_ufunc(ufunc, inputs, dict core_axes=*)
cdef bint _has_only_axis_options(tuple args, dict kwargs) except -1

@cython.locals(rule=rules.Rule)
cpdef array_method(function, method, tuple args, dict kwargs)

@cython.locals(rule=rules.Rule, given=list)
cpdef array_function(function, args, kwargs)
