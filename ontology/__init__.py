"""The OWL ontology, installed as the data package `stepgraph.ontology`."""
