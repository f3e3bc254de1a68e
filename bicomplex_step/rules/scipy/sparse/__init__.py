"""``scipy.sparse``. It has no protocol that a step could use, so ``wrap`` calls these rules."""
