"""Names for the kinds of term that Oxigraph gives and takes."""

import pyoxigraph as ox

Resource = ox.NamedNode | ox.BlankNode
"""A term that can be the subject of a triple."""

Value = ox.NamedNode | ox.BlankNode | ox.Literal
"""A term of RDF 1.1. Inputs are refused if they hold any other, so that the data has only these."""

Term = Value | ox.Triple
"""A term in the answer to a query, which can also make the triple terms of RDF 1.2."""

Statement = ox.Triple | ox.Quad
