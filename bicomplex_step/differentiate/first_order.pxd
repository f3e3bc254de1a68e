from bicomplex_step.differentiate cimport expansion, one_scalar
