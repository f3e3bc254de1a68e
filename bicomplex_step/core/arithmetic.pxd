ctypedef fused part:
    double complex
    object

cdef part product_rule(part v, part s, part w, part t)
cdef part quotient_rule(part ratio, part s, part w, part t)
cdef part modulus_rule(part direction, part s)
cdef part chain_rule(part s, part factor, double coefficient, bint divides)

cpdef chain_slope(s, factor, double coefficient, bint divides)
