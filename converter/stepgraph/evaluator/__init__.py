"""Runs the rules of a schema on the instances of a file (ISO 10303-11, clauses 12 to 16).

`engine.evaluate` is the entry point. It reads the file into a `Population` and checks its `Structure`. Then it has the
`Machine` compile each rule of the typed tree to a Python function, and calls that on the instances.
"""
