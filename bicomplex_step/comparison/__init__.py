"""``compare``. The package has another name so that importing it cannot hide the function."""
