"""A file for each check and its state. ``plain_run``, ``lines`` and ``sampling`` get evidence."""
