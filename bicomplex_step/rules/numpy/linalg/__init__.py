"""``numpy.linalg``: the library's factorisation for the value, a matrix identity for the slope."""

from bicomplex_step.rules.numpy.linalg import determinants as determinants
from bicomplex_step.rules.numpy.linalg import eigenvalues as eigenvalues
from bicomplex_step.rules.numpy.linalg import factors as factors
from bicomplex_step.rules.numpy.linalg import hermitian as hermitian
from bicomplex_step.rules.numpy.linalg import least_squares as least_squares
from bicomplex_step.rules.numpy.linalg import norms as norms
from bicomplex_step.rules.numpy.linalg import singular_values as singular_values
from bicomplex_step.rules.numpy.linalg import solving as solving
