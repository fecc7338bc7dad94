"""Somebody else's store: sending graphs to it, and asking it questions."""
