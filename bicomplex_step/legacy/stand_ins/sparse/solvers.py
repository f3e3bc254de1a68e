"""``scipy.sparse.linalg``, whose stand-ins are loaded only once it has been imported."""

from bicomplex_step.errors.versions import WITHOUT_RULES
from bicomplex_step.legacy.stand_ins.sparse import load

if "scipy.sparse" not in WITHOUT_RULES:
    load("scipy.sparse.linalg", "systems", "spectra")
