"""A schema with its names resolved and its types worked out. The compiler and the evaluator both start from this.

A `Specification` gives the routines of a schema and `Checks` its rules, both as the trees of `nodes`. They are made
by `resolver` for expressions and by `routines` for statements, and simplified by `folding`.
"""
