"""EXPRESS (ISO 10303-11): text to a typed tree, and the dictionaries of declarations made from it."""
