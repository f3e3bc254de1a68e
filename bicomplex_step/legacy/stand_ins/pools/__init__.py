"""Pools of threads or processes, with a module for each library."""
