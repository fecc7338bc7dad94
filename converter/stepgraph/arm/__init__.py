"""The mapping from MIM triples to ARM triples, and the stored queries."""
