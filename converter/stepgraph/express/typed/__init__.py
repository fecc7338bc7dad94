"""A schema with its names resolved and its types worked out. The compiler and the evaluator both start from this."""
