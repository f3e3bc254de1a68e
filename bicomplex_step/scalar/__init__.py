"""The stepped number, its units, and what it reports to the checks."""

from bicomplex_step.scalar import components, conversions, number, operators
from bicomplex_step.scalar.doubts import decisions, equality

number.connect(operators, components, conversions, decisions, equality)
