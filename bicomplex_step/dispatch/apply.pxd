cimport cython
from bicomplex_step.dispatch cimport parts
from bicomplex_step.dispatch.slopes cimport batch, loops, memory

cpdef call(rule, args, kwargs)
cpdef call_bound(rule, args, options)
cdef list _all(args, options)
cdef _slots(rule, args)
cdef tuple _filled(rule, args, options, new)
cpdef with_operands(rule, args, options, new)
cdef list _operands(rule, args, options)
cdef bint _any_array(items) except -1
cpdef apply(rule, args, options, value=*)
cdef bint _is_simple(rule) except -1
cdef _slope(rule, value, args, options, slopes)
cdef _result(rule, args, options, operands, value, slope, unit)
cdef _note_movement(rule, args, options, x, result)
