"""Stand-ins for the parts of SciPy that a rule alone does not cover."""
