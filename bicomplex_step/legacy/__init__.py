"""``wrap`` and ``primitive``: steps for code that nobody may edit."""

# The modules that build on the gates are imported by them, so they have to load first.
from bicomplex_step.legacy.runtime import gates as gates
