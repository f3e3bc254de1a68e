"""The derivative rules, in modules named after those of the libraries that they cover."""
