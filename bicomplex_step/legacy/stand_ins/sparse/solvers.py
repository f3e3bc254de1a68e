"""``scipy.sparse.linalg``, whose stand-ins are loaded only once it has been imported."""

from bicomplex_step.legacy.stand_ins.sparse import spectra as spectra
from bicomplex_step.legacy.stand_ins.sparse import systems as systems
