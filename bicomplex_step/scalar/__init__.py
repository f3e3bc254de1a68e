"""The stepped number, the derivative rules, the closed forms and the errors."""

# The modules that build on QStep are imported by it, so it has to load first.
from bicomplex_step.scalar import number as number
