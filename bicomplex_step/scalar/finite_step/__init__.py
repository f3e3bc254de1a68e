"""Closed forms for a step whose square matters."""
