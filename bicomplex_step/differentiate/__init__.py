"""The pipeline: give the point a step, call the function, check the result and read its slope."""
