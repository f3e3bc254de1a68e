"""The kinds of slope: their interface in ``kind``, and a folder for each."""
