"""Where a pipeline's graphs are kept for queries: in memory, in a folder, or in a remote store."""
