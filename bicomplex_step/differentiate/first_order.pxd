from bicomplex_step.differentiate cimport expansion, short_cut
