"""The memory of plain arrays: its layout, its reuse, and the C loops over it."""
