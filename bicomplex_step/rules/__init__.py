"""The mathematics, laid out as the libraries that it covers are."""
