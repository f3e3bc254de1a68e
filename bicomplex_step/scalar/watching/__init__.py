"""What a number reports to the checks of the call that it belongs to."""
