"""The events that may make a slope wrong. Operations note them, and the checks then look."""
