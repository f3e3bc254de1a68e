"""Columns kept as the rows of one array, which batches and the series of arrays both build on."""
