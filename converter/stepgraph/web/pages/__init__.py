"""The pages of the explorer. Each function takes a visit, and gives a response."""
