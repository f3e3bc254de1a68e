"""Rewriting code so that it calls the gates."""
