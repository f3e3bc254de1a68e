"""NumPy's rules. Importing these modules declares them."""

from bicomplex_step.rules.numpy import creation as creation
from bicomplex_step.rules.numpy import linalg as linalg
from bicomplex_step.rules.numpy import logic as logic
from bicomplex_step.rules.numpy import numerical as numerical
from bicomplex_step.rules.numpy import own_code as own_code
from bicomplex_step.rules.numpy import polynomials as polynomials
from bicomplex_step.rules.numpy import products as products
from bicomplex_step.rules.numpy import ranks as ranks
from bicomplex_step.rules.numpy import reductions as reductions
from bicomplex_step.rules.numpy import shapes as shapes
from bicomplex_step.rules.numpy import ufuncs as ufuncs
