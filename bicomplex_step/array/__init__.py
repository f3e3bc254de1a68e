"""``QArray``: storage, views, indexing and NumPy's protocols."""
