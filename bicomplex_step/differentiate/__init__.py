"""Seed a step, call the function, check the result and read the step out."""
