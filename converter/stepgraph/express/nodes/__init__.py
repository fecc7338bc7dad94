"""The parser's tree of a schema. Its names are not yet resolved; `typed` does that.

EXPRESS ignores letter case, so names are held in lower case, and operators in upper case.
"""
