"""pySHACL as a user would call it, with none of our code: the oracle for the published shapes."""

from functools import cache
from unittest import mock

import pyshacl
from rdflib.plugins.sparql import processor
from rdflib.plugins.sparql.algebra import translateQuery
from rdflib.plugins.sparql.parser import parseQuery


@cache
def _prepared(query):
    return translateQuery(parseQuery(query))


def validate(data, shapes):
    """pySHACL has rdflib parse a constraint again for each node, which is nearly all of its time. Here once will do."""
    with mock.patch.multiple(processor, parseQuery=str, translateQuery=lambda query, *context: _prepared(query)):
        return pyshacl.validate(data, shacl_graph=shapes)
