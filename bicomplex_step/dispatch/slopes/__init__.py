"""Computing slopes quickly: C loops, blocks, and batches for many inputs at once."""
