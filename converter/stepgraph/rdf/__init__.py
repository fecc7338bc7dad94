"""RDF: namespaces, writers, readers and the store. Knows no STEP."""
