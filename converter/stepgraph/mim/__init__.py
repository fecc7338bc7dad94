"""The records of a STEP file as triples, named by a dictionary."""
