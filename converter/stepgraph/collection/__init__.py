"""Many files: work spread over processes or machines, and the stores that keep its results."""
