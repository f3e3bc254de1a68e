"""A user's own rule, or a sampled one."""
