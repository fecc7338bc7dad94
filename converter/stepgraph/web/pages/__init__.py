"""The pages of the explorer. Each function whose name ends in `_page` takes a PageRequest and gives a response."""
