"""Taylor series of arrays, from the rules for first derivatives."""
