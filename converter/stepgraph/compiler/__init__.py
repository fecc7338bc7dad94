"""Compiles an EXPRESS schema to OWL (`owl.py`) and to SHACL (`shapes.py`).

`rules.py` lists the passes that a WHERE rule goes through, and is the place to start reading.
"""
