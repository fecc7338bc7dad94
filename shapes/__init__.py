"""The SHACL shapes, installed as the data package `stepgraph.shapes`."""
