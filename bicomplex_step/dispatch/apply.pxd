# optimise: lightly
cimport cython
from bicomplex_step.dispatch cimport binding, parts, registry
from bicomplex_step.dispatch.buffers cimport memory
from bicomplex_step.scalar cimport unit as units
from bicomplex_step.slopes cimport kind as kinds
from bicomplex_step.dispatch cimport partwise
from bicomplex_step.scalar cimport quiet

cdef object _ufunc

@cython.final
cdef class RuleCall:
    cdef readonly registry.Rule rule
    cdef readonly object args, options, value
    cdef readonly list operands
    cdef readonly units.Unit unit

    cpdef tuple filled(self, operands)
    cpdef evaluate(self, operands)
    cpdef linear_map(self, value, values)

cpdef call(registry.Rule rule, args, kwargs)
cpdef call_bound(registry.Rule rule, args, options)
cdef list _all(args, options)
cdef _slots(registry.Rule rule, args)
@cython.locals(index=Py_ssize_t, filled=list, named=dict)
cdef tuple _filled(registry.Rule rule, args, options, new)
cpdef with_operands(registry.Rule rule, args, options, new)
@cython.locals(place=Py_ssize_t)
cdef list _operands(registry.Rule rule, args, options)
cdef bint _any_array(items) except -1
@cython.locals(unit=units.Unit, operands=list, use=RuleCall)
cpdef apply(registry.Rule rule, args, options, value=*)
cdef bint _has_one_plain_operand(registry.Rule rule, operands) except -1
@cython.locals(x=parts.Box)
cpdef on_both_parts(registry.Rule rule, function, args, options)
@cython.locals(rule=registry.Rule, kind=kinds.Kind, may_break_down=bint)
cdef tuple _value_and_slope(RuleCall call)
@cython.locals(is_complex=bint, nonanalytic=bint, box=parts.Box)
cdef _result(registry.Rule rule, args, options, operands, value, slope, unit)
cdef _note_movement(registry.Rule rule, args, options, x, result)
cdef _by_formula(registry.Rule rule, formula, args, options)
cdef _evaluated(function, args, options)
