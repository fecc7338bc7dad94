"""A schema to OWL and SHACL. `rules.py` lists the passes that a WHERE rule goes through."""


class UntranslatableError(Exception):
    """SHACL cannot say this exactly. The message is the reason, as users see it."""
