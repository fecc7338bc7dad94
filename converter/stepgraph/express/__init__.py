"""EXPRESS (ISO 10303-11): text to a typed tree, and the dictionaries of facts made from it."""
