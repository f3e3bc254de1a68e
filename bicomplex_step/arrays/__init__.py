"""``QArray``, NumPy's protocols, linear algebra and special functions."""

# Importing these fills the tables that dispatch reads.
from bicomplex_step.arrays import composites as composites
from bicomplex_step.arrays import creation as creation
from bicomplex_step.arrays import determinants as determinants
from bicomplex_step.arrays import eigenvalues as eigenvalues
from bicomplex_step.arrays import linalg as linalg
from bicomplex_step.arrays import linear as linear
from bicomplex_step.arrays import norms as norms
from bicomplex_step.arrays import products as products
from bicomplex_step.arrays import reductions as reductions
from bicomplex_step.arrays import ufuncs as ufuncs
from bicomplex_step.arrays import values as values
