"""Spreadsheets as people save them: their cells, and the dates and numbers in those. It knows no STEP and no RDF."""
