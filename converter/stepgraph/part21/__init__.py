"""The clear text encoding (ISO 10303-21): bytes to records. Knows neither schemas nor RDF."""
