"""The typed tree of a schema.

EXPRESS ignores letter case, so names are held in lower case; keywords, operators and rule labels in upper case.
"""
