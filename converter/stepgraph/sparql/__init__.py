"""SPARQL. No other package looks into the text of a query, and this one knows no STEP.

tokens, outline   what can be told of any query without a grammar: its form, FROM, SERVICE, comments
parsing, tree     a typed tree, by rdflib's parser; `saved_trees` spares the parser wherever it can
footprint         which properties and classes a tree reads and writes
checking          whether a user's query is well-formed and harmless
running, dataset  answers, from Oxigraph
"""
