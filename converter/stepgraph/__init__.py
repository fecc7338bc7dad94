"""STEP product data (ISO 10303) as a knowledge graph."""
