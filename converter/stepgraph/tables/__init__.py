"""From the rows of a sheet to ARM facts, by the tables that `arm/table_kinds.py` describes."""
