"""What runs in the place of constructors and built-ins."""
