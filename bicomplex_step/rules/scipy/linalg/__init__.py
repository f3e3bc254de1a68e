"""``scipy.linalg``."""

from bicomplex_step.rules.scipy.linalg import basic as basic
from bicomplex_step.rules.scipy.linalg import decompositions as decompositions
from bicomplex_step.rules.scipy.linalg import decompositions_eigen as decompositions_eigen
from bicomplex_step.rules.scipy.linalg import elimination as elimination
from bicomplex_step.rules.scipy.linalg import equations as equations
from bicomplex_step.rules.scipy.linalg import functions as functions
from bicomplex_step.rules.scipy.linalg import funm as funm
from bicomplex_step.rules.scipy.linalg import schur as schur
from bicomplex_step.rules.scipy.linalg import special_matrices as special_matrices
from bicomplex_step.rules.scipy.linalg import systems as systems
