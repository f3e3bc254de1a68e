"""Each module holds the rules of its namesake in SciPy, and loads once that is imported."""
