"""Declaring a rule, the registry of rules, and ``apply``."""
