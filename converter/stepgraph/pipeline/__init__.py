"""The one way from inputs to graphs and verdicts, which the commands and the Python interface both take."""
