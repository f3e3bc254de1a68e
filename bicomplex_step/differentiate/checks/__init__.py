"""The checks. ``plain_run``, ``lines``, ``sampling`` and ``reexpansion`` only get evidence."""
