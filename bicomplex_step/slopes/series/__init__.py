"""Taylor series of any order, from the rules for first derivatives. The kind is in ``taylor``."""
