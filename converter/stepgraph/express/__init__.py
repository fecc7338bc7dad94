"""EXPRESS (ISO 10303-11): text to a typed tree, and the dictionaries of declarations made from it.

`lexer` and `parser` make the tree in `nodes`. `linking` turns a short form into a long one, and `extraction` reduces
that to a `Dictionary`. `loading` runs these steps for a file, and `catalog` finds a dictionary by its name.
"""
