# optimise: lightly
cimport cython

@cython.final
cdef class Rule:
    cdef public object function, evaluate, identity, linear_map, formula, decision
    cdef public object by, along, on_scalars, may_jump, held_still, watch
    cdef public str kind, singular
    cdef public tuple sample, callbacks, guides
    cdef public bint formula_is_exact, holomorphic, elementwise, piecewise_linear, moves_elements
    cdef public bint takes_stacks, sequence, view, keeps_arrays, omits_zeros
