"""The name under which tests/fuzz.py imports `extraction.declarations_of`. Nothing else may use it."""

from stepgraph.express.extraction import declarations_of

facts_of = declarations_of
